import { asError } from '../../sdk/index.js';
import { hasStatus } from '../../waldur/errors.js';
import { getOrder, listOpenOrders, OPEN_ORDER_STATES, type OrderRow } from '../../waldur/orders.js';
import {
  getResource,
  listResources,
  LIVE_STATES,
  type ResourceRow,
} from '../../waldur/resources.js';
import type { Target } from '../../waldur/targets.js';
import { FEW, type Pass } from '../pass.js';

export function targetOf(order: Pick<OrderRow, 'uuid'>): Target {
  return { kind: 'order', uuid: order.uuid };
}

export function nameOf(order: OrderRow): string {
  return `${order.type} order ${order.uuid}`;
}

/** The offering's orders that wait for the provider: all of them, or those among `uuids`. */
export async function readOpenOrders(pass: Pass, uuids?: readonly string[]): Promise<OrderRow[]> {
  const orders =
    uuids === undefined || uuids.length > FEW
      ? await listOpenOrders(pass.waldur, pass.offering.uuid)
      : (await Promise.all(uuids.map((uuid) => readOne(pass, uuid)))).flat();
  const asked = uuids && new Set(uuids);
  return orders.filter(
    (order) =>
      order.offering_uuid === pass.offering.uuid &&
      OPEN_ORDER_STATES.includes(order.state) &&
      (asked?.has(order.uuid) ?? true),
  );
}

async function readOne({ waldur, ledger, log }: Pass, uuid: string): Promise<OrderRow[]> {
  try {
    return [await getOrder(waldur, uuid)];
  } catch (error) {
    if (hasStatus(error, 404)) log.info(`Order ${uuid} is not visible in Waldur`);
    else ledger.postponed([targetOf({ uuid })], `Cannot read order ${uuid}`, error);
    return [];
  }
}

export interface OrderWithResource {
  readonly order: OrderRow;
  readonly row: ResourceRow;
}

/** Leaves out, for a later look, each order whose resource cannot be read. */
export async function withResources(
  pass: Pass,
  orders: readonly OrderRow[],
): Promise<OrderWithResource[]> {
  const { waldur, offering } = pass;
  const listed =
    orders.length > FEW ? await listResources(waldur, offering.uuid, { state: LIVE_STATES }) : [];
  const byUuid = new Map(listed.map((row) => [row.uuid, row]));

  const pairs = orders.map(async (order) => {
    const uuid = order.marketplace_resource_uuid;
    const row = uuid
      ? (byUuid.get(uuid) ?? (await getResource(waldur, uuid).catch(asError)))
      : new Error('it names no resource');
    if (!(row instanceof Error)) return [{ order, row }];
    pass.ledger.postponed([targetOf(order)], `${nameOf(order)}: cannot read its resource`, row);
    return [];
  });
  return (await Promise.all(pairs)).flat();
}
