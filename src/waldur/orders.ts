import { z } from 'zod';
import type { WaldurClient } from './client.js';
import { fieldsOf, JsonObject, LimitMap, OptionalText, Uuid } from './fields.js';

/** The states in which an order waits for the provider. */
export const OPEN_ORDER_STATES: readonly string[] = ['pending-provider', 'executing'];

const OrderRow = z.object({
  uuid: Uuid,
  type: z.string(),
  state: z.string(),
  offering_uuid: Uuid,
  /** Not `resource_uuid`, which is something else. */
  marketplace_resource_uuid: Uuid.nullish(),
  resource_name: OptionalText,
  plan_uuid: Uuid.nullish(),
  start_date: OptionalText,
  limits: LimitMap,
  attributes: JsonObject,
  backend_id: OptionalText,
});
export type OrderRow = z.infer<typeof OrderRow>;

const field = fieldsOf(OrderRow);

export function listOpenOrders(waldur: WaldurClient, offeringUuid: string): Promise<OrderRow[]> {
  const query = { offering_uuid: offeringUuid, state: OPEN_ORDER_STATES, field };
  return waldur.list('marketplace-orders/', OrderRow, query);
}

export function getOrder(waldur: WaldurClient, uuid: string): Promise<OrderRow> {
  return waldur.get(`marketplace-orders/${uuid}/`, OrderRow, { field });
}

export interface ErrorReport {
  readonly error_message: string;
  readonly error_traceback: string;
}

interface OrderActions {
  approve_by_provider: Record<string, never>;
  set_state_done: Record<string, never>;
  set_state_erred: ErrorReport;
  set_backend_id: { backend_id: string };
}

/** A repeat of a transition answers 409, upon which the caller reads the order again. */
export function actOnOrder<Action extends keyof OrderActions>(
  waldur: WaldurClient,
  uuid: string,
  action: Action,
  body: OrderActions[Action],
): Promise<void> {
  return waldur.send('POST', `marketplace-orders/${uuid}/${action}/`, body);
}
