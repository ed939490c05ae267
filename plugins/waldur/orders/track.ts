import {
  dashed,
  BackendError,
  hasStatus,
  type OrderRef,
  type Outcome,
} from 'waldur-site-agent/sdk';
import { FAILED_STATES, type TargetOrder } from '../target/orders.js';

/** Goes into the order on B. After a crash or a lost answer, this is how that order is found. */
export function markOf(order: OrderRef): string {
  return `Forwarded order ${dashed(order.uuid)}`;
}

export function isMarked(onB: TargetOrder, mark: string): boolean {
  return onB.request_comment === mark || onB.attributes?.request_comment === mark;
}

export function submitted(
  orderUuid: string,
  state = 'submitted',
): Extract<Outcome, { status: 'pending' }> {
  const token = dashed(orderUuid);
  return { status: 'pending', reason: `order ${token} of the target Waldur is ${state}`, token };
}

/** What B's order means for A's. */
export function follow(onB: TargetOrder): Outcome {
  const backendId = onB.type === 'Create' ? dashed(onB.marketplace_resource_uuid) : undefined;
  if (onB.state === 'done') return { status: 'done', backendId };
  if (!FAILED_STATES.includes(onB.state)) return { ...submitted(onB.uuid, onB.state), backendId };
  const reason =
    onB.error_message || onB.provider_rejection_comment || onB.consumer_rejection_comment;
  const what = `Order ${dashed(onB.uuid)} of the target Waldur is ${onB.state}`;
  return { status: 'failed', error: new BackendError(reason ? `${what}: ${reason}` : `${what}.`) };
}

export function busy(state: string): Outcome {
  return { status: 'pending', reason: `the target Waldur is busy with this resource (${state})` };
}

/** Makes B's refusal an error whose text the customer gets to read. */
export function explainRefusal(error: unknown): never {
  if (!hasStatus(error, 400)) throw error;
  throw new BackendError(`The target Waldur refuses: ${error.body.slice(0, 1000)}`);
}
