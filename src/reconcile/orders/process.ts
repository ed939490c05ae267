import { BackendError, type Outcome, type Provisioner } from '../../sdk/index.js';
import { hasStatus } from '../../waldur/errors.js';
import { actOnOrder, type OrderRow } from '../../waldur/orders.js';
import { actOnResource } from '../../waldur/resources.js';
import { applySteps, observeEach } from '../apply.js';
import { describeChange } from '../describe.js';
import type { Pass } from '../pass.js';
import { makeUsable, type Created } from './make-usable.js';
import { planOrders, type OrderPlan } from './plan.js';
import { nameOf, readOpenOrders, targetOf } from './read.js';
import { approve, err, finish, tryStep } from './transitions.js';

type Step = Required<Pick<OrderPlan, 'order' | 'row' | 'change'>> & { readonly orderUuid: string };

/** Takes the offering's open orders, or those among `uuids`, as far as each can go now. */
export async function processOrders(
  pass: Pass,
  provisioner: Provisioner,
  assignUsernames: () => Promise<void>,
  uuids?: readonly string[],
): Promise<void> {
  const open = await readOpenOrders(pass, uuids);
  if (open.length > 0) await provisioner.ready?.();
  const executing = await approveAll(pass, open);
  let plans = await planOrders(pass, provisioner, executing);
  if (plans.some((plan) => plan.awaitsNames)) {
    const changesBefore = pass.ledger.changes;
    await assignUsernames();
    if (pass.ledger.changes > changesBefore) plans = await planOrders(pass, provisioner, executing);
  }
  const steps = await collect(pass, plans, (plan) => begin(pass, plan));
  const results = await applySteps(pass, provisioner, steps);
  const outcomes = results.map(([step, outcome]) => ({ ...step, outcome }));
  const created = await collect(pass, outcomes, (step) => settle(pass, provisioner, step));
  await makeUsable(pass, provisioner, created);
}

/** Runs a step for each order side by side, and keeps what those that got through hand on. */
async function collect<Item extends { order: OrderRow }, Result>(
  pass: Pass,
  items: readonly Item[],
  step: (item: Item) => Promise<Result | undefined>,
): Promise<Result[]> {
  const results = await Promise.all(
    items.map((item) => tryStep(pass, item.order, () => step(item))),
  );
  return results.filter((result) => result !== undefined);
}

/** The orders that are executing afterwards. Approval can also lead to `pending-start-date`. */
async function approveAll(pass: Pass, orders: readonly OrderRow[]): Promise<OrderRow[]> {
  const isExecuting = (order: OrderRow): boolean => order.state === 'executing';
  const pending = orders.filter((order) => !isExecuting(order)).map((order) => ({ order }));
  const moved = await collect(pass, pending, async ({ order }) =>
    (await approve(pass, order)) ? order.uuid : undefined,
  );
  return [...orders, ...(await readOpenOrders(pass, moved))].filter(isExecuting);
}

/** Ends an order that needs no backend, and makes any other ready for it. */
async function begin(pass: Pass, plan: OrderPlan): Promise<Step | undefined> {
  const { order, row, change, refusal } = plan;
  if (refusal) {
    // A resource that could not be named must not keep an id that now belongs to another.
    await err(pass, plan, refusal, { forgetId: row.backend_id !== '' });
    return undefined;
  }
  if (!change) {
    await finish(pass, plan);
    return undefined;
  }
  try {
    // The name is recorded first: after a crash that is how we know the allocation is ours.
    const named = await recordBackendId(pass, plan, change.resource.backendId);
    return { order, row: named, change, orderUuid: order.uuid };
  } catch (error) {
    if (!hasStatus(error, 400)) throw error;
    const message = `Waldur refuses the name ${change.resource.backendId}: ${error.body}`;
    await err(pass, plan, new BackendError(message), { forgetId: row.backend_id !== '' });
    return undefined;
  }
}

async function recordBackendId(
  { waldur }: Pass,
  { row }: OrderPlan,
  backendId: string | undefined,
): Promise<OrderPlan['row']> {
  if (!backendId || backendId === row.backend_id) return row;
  await actOnResource(waldur, row.uuid, 'set_backend_id', { backend_id: backendId });
  return { ...row, backend_id: backendId };
}

/** Tells Waldur the outcome. A new allocation is handed on, since its members come first. */
async function settle(
  pass: Pass,
  provisioner: Provisioner,
  step: Step & { readonly outcome: Outcome },
): Promise<Created | undefined> {
  const { order, change, outcome } = step;
  switch (outcome.status) {
    case 'done': {
      if (change.kind !== 'create') {
        await finish(pass, step);
        return undefined;
      }
      const row = await recordBackendId(pass, step, outcome.backendId);
      if (row.backend_id) {
        return { order, row, allocation: { ...change.resource, backendId: row.backend_id } };
      }
      const error = new Error('The backend gave the new allocation no id');
      await err(pass, step, error, { forgetId: false });
      return undefined;
    }
    case 'pending':
      await recordBackendId(pass, step, outcome.backendId);
      if (outcome.token !== undefined && outcome.token !== order.backend_id) {
        await actOnOrder(pass.waldur, order.uuid, 'set_backend_id', { backend_id: outcome.token });
        const begun = describeChange(change);
        pass.ledger.changed({ ...begun, action: `begin to ${begun.action}` }, order.uuid);
        // The backend may have finished before Waldur had the token.
        pass.ledger.lookAgain(targetOf(order));
      }
      pass.ledger.waiting(`${nameOf(order)} is waiting: ${outcome.reason}`);
      // An order with a token can take days, for which the next timed pass is soon enough.
      if (outcome.token === undefined) pass.ledger.lookAgain(targetOf(order));
      return undefined;
    case 'retry':
      pass.ledger.postponed([targetOf(order)], `${nameOf(order)} has to wait`, outcome.error);
      return undefined;
    case 'failed':
      await err(pass, step, outcome.error, { forgetId: await madeNothing(provisioner, step) });
      return undefined;
  }
}

async function madeNothing(provisioner: Provisioner, { order, change }: Step): Promise<boolean> {
  if (change.kind !== 'create' || order.type !== 'Create' || !change.resource.backendId) {
    return false;
  }
  const observed = await observeEach(provisioner, [{ allocation: change.resource }]);
  return observed.every(([, seen]) => seen.state === 'absent');
}
