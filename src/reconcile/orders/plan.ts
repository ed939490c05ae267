import {
  BackendError,
  groupBy,
  type Create,
  type OrderRef,
  type Provisioner,
  type Terminate,
  type Update,
} from '../../sdk/index.js';
import type { OrderRow } from '../../waldur/orders.js';
import { uniqueBy } from '../collections.js';
import { readRosters } from '../members/read-rosters.js';
import { accessTo, toAllocation } from '../members/roster.js';
import type { Pass } from '../pass.js';
import { readHolders, toResource, type Holders } from '../resource.js';
import { chooseNames } from './naming.js';
import { nameOf, targetOf, withResources, type OrderWithResource } from './read.js';
import { planUpdate } from './update.js';

/** What will be done about one order. With neither a change nor a refusal it is simply finished. */
export interface OrderPlan extends OrderWithResource {
  readonly change?: Create | Update | Terminate;
  /** Why the order is erred without touching the backend. */
  readonly refusal?: BackendError;
  /** Someone in the team of a new allocation has no username yet. */
  readonly awaitsNames?: boolean;
}

type Planner = (
  pass: Pass,
  items: readonly OrderWithResource[],
  provisioner: Provisioner,
) => Promise<OrderPlan[]>;

const PLANNERS = new Map<string, Planner>([
  ['Create', planCreations],
  ['Restore', planCreations],
  ['Update', planUpdates],
  ['Terminate', planTerminations],
]);

/** Reads both sides and writes to neither. An order that cannot be read whole gets no plan. */
export async function planOrders(
  pass: Pass,
  provisioner: Provisioner,
  orders: readonly OrderRow[],
): Promise<OrderPlan[]> {
  // A second order on a resource waits for the next pass, when the first has left its mark.
  const oldest = uniqueBy(orders, (order) => order.marketplace_resource_uuid ?? order.uuid);
  const items = await withResources(pass, oldest);
  const groups = [...groupBy(items, ({ order }) => PLANNERS.get(order.type) ?? leaveAlone)];
  const plans = groups.map(([planner, group]) =>
    planner(pass, group, provisioner).catch((error: unknown) => {
      const targets = group.map(({ order }) => targetOf(order));
      pass.ledger.postponed(targets, `Cannot prepare ${group.length} order(s)`, error);
      return [];
    }),
  );
  return (await Promise.all(plans)).flat();
}

function leaveAlone({ log }: Pass, items: readonly OrderWithResource[]): Promise<OrderPlan[]> {
  for (const { order } of items)
    log.warn(`${nameOf(order)} is of an unknown type and is left open`);
  return Promise.resolve([]);
}

function refOf(order: OrderRow): OrderRef {
  return { uuid: order.uuid, token: order.backend_id || undefined };
}

function readHoldersOf(pass: Pass, items: readonly OrderWithResource[]): Promise<Holders> {
  return readHolders(pass, items.map(({ row }) => row.backend_id).filter(Boolean));
}

function isUsedByAnother({ row }: OrderWithResource, holdersOf: Holders): boolean {
  return holdersOf(row.backend_id).some((holder) => holder.uuid !== row.uuid);
}

async function planCreations(
  pass: Pass,
  items: readonly OrderWithResource[],
  provisioner: Provisioner,
): Promise<OrderPlan[]> {
  const rows = items.map(({ row }) => row);
  const [rosters, names] = await Promise.all([
    readRosters(pass, rows),
    nameAllocations(pass, items, provisioner),
  ]);
  return items.flatMap(({ order, row }): OrderPlan[] => {
    const name = names.get(row) ?? row.backend_id;
    if (name instanceof BackendError) return [{ order, row, refusal: name }];
    const roster = rosters(row);
    if (roster instanceof Error) {
      pass.ledger.postponed([targetOf(order)], `${nameOf(order)}: cannot read the team`, roster);
      return [];
    }
    const resource = { ...toAllocation(row, accessTo(row, roster)), backendId: name };
    const awaitsNames = roster.people.some((person) => person.username === '');
    return [{ order, row, awaitsNames, change: { kind: 'create', resource, order: refOf(order) } }];
  });
}

/** Names those that have none, and those whose old name has gone to another resource since. */
async function nameAllocations(
  pass: Pass,
  items: readonly OrderWithResource[],
  provisioner: Provisioner,
): ReturnType<typeof chooseNames> {
  const takenIds = provisioner.takenIds?.bind(provisioner);
  if (!takenIds) return new Map();
  const holdersOf = await readHoldersOf(pass, items);
  const unnamed = items.filter((item) => !item.row.backend_id || isUsedByAnother(item, holdersOf));
  return chooseNames(
    pass,
    takenIds,
    unnamed.map(({ row }) => row),
  );
}

async function planUpdates(pass: Pass, items: readonly OrderWithResource[]): Promise<OrderPlan[]> {
  const plans = items.map(async (item): Promise<OrderPlan[]> => {
    const { order, row } = item;
    if (row.backend_id === '') return [{ ...item, refusal: shadowRefusal() }];
    try {
      const update = await planUpdate(pass, item);
      return [{ ...item, change: update && { ...update, order: refOf(order) } }];
    } catch (error) {
      pass.ledger.postponed([targetOf(order)], `${nameOf(order)}: cannot read its plan`, error);
      return [];
    }
  });
  return (await Promise.all(plans)).flat();
}

function shadowRefusal(): BackendError {
  return new BackendError(
    'The resource of this order has no backend_id, so there is nothing to update. An order posted ' +
      "to marketplace-orders makes a new, blank resource: use the real resource's own action.",
  );
}

async function planTerminations(
  pass: Pass,
  items: readonly OrderWithResource[],
): Promise<OrderPlan[]> {
  const holdersOf = await readHoldersOf(pass, items);
  const ending = new Set(items.map(({ row }) => row.uuid));
  return items.map(({ order, row }): OrderPlan => {
    if (row.backend_id === '') return { order, row };
    if (holdersOf(row.backend_id).some((holder) => !ending.has(holder.uuid))) {
      pass.log.warn(`${row.backend_id} stays on the backend, because another resource uses it`);
      return { order, row };
    }
    const change = { kind: 'terminate', resource: toResource(row), order: refOf(order) } as const;
    return { order, row, change };
  });
}
