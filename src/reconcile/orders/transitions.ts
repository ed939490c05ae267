import { hasStatus } from '../../waldur/errors.js';
import { actOnOrder, getOrder, type OrderRow } from '../../waldur/orders.js';
import { actOnResource, getResource } from '../../waldur/resources.js';
import { FORBIDDEN } from '../../waldur/rights.js';
import { labelOf, type Description } from '../describe.js';
import { errorReport } from '../error-report.js';
import type { Pass } from '../pass.js';
import { toResource } from '../resource.js';
import { nameOf, targetOf, type OrderWithResource } from './read.js';
import { renewedUntil } from './update.js';

/** Runs one order's step. If it fails, the order stays as it is and the others go on. */
export async function tryStep<Result>(
  { ledger }: Pass,
  order: OrderRow,
  step: () => Promise<Result>,
): Promise<Result | undefined> {
  try {
    return await step();
  } catch (error) {
    ledger.interrupted(targetOf(order), nameOf(order), error);
    return undefined;
  }
}

export function describeOrder(
  { order, row }: OrderWithResource,
  verb: 'approve' | 'finish' | 'err',
): Description {
  return { allocation: labelOf(toResource(row)), action: `${verb} ${order.type} order` };
}

/** False if the token may not. The caller reads the order again to see where it has gone. */
export async function approve({ waldur, rights, ledger }: Pass, order: OrderRow): Promise<boolean> {
  try {
    const approved = await rights.attempt('approve', () =>
      actOnOrder(waldur, order.uuid, 'approve_by_provider', {}),
    );
    if (approved === FORBIDDEN) {
      ledger.waiting(`${nameOf(order)} waits for a person to approve it`);
      return false;
    }
    const action = `approve ${order.type} order`;
    ledger.changed({ allocation: order.resource_name, action }, order.uuid);
  } catch (error) {
    // Someone else has moved the order, or our own first attempt did.
    if (!hasStatus(error, 409)) throw error;
  }
  return true;
}

export async function finish(pass: Pass, { order, row }: OrderWithResource): Promise<void> {
  try {
    await actOnOrder(pass.waldur, order.uuid, 'set_state_done', {});
  } catch (error) {
    if (!hasStatus(error, 409)) throw error;
    const { state } = await getOrder(pass.waldur, order.uuid);
    if (state === 'executing') throw error;
    if (state !== 'done') {
      pass.log.warn(`${nameOf(order)} was carried out, but has become ${state} meanwhile`);
      return;
    }
  }
  pass.ledger.changed(describeOrder({ order, row }, 'finish'), order.uuid);
  await checkRenewal(pass, { order, row });
}

async function checkRenewal(
  { waldur, log }: Pass,
  { order, row }: OrderWithResource,
): Promise<void> {
  const until = renewedUntil(order);
  if (until === undefined) return;
  const { end_date: endDate } = await getResource(waldur, row.uuid);
  if (endDate === until) return;
  log.warn(
    `${row.backend_id}: renewed until ${until}, but Waldur's end date is ${endDate ?? 'unset'}. ` +
      'Prepaid limits follow that date, so correct it in Waldur.',
  );
}

/** With `forgetId`, Waldur ends a failed Create as terminated and not as erred. */
export async function err(
  pass: Pass,
  { order, row }: OrderWithResource,
  error: Error,
  { forgetId }: { forgetId: boolean },
): Promise<void> {
  const { waldur, ledger } = pass;
  // Waldur takes `set_state_erred` in any state, even `done`.
  if ((await getOrder(waldur, order.uuid)).state !== 'executing') return;
  ledger.failed(`${nameOf(order)} failed`, error);
  if (forgetId) await actOnResource(waldur, row.uuid, 'set_backend_id', { backend_id: '' });
  await actOnOrder(waldur, order.uuid, 'set_state_erred', errorReport(pass, error));
  ledger.changed(describeOrder({ order, row }, 'err'), order.uuid);
}
