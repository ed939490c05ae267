import {
  BackendError,
  fieldsOf,
  LimitMap,
  OptionalText,
  Uuid,
  z,
  type Query,
} from 'waldur-site-agent/sdk';
import type { Link } from '../link.js';
import { readEach, type Found } from './read-each.js';
import { ours } from './resources.js';

export const TargetOrder = z.object({
  uuid: Uuid,
  type: z.string(),
  state: z.string(),
  created: z.string(),
  marketplace_resource_uuid: Uuid,
  limits: LimitMap,
  attributes: z.record(z.string(), z.unknown()).nullish(),
  request_comment: OptionalText,
  error_message: OptionalText,
  provider_rejection_comment: OptionalText,
  consumer_rejection_comment: OptionalText,
});
export type TargetOrder = z.infer<typeof TargetOrder>;

export const FAILED_STATES: readonly string[] = ['erred', 'canceled', 'rejected'];
export const FINAL_STATES: readonly string[] = ['done', ...FAILED_STATES];
const OPEN_STATES = [
  'pending-consumer',
  'pending-project',
  'pending-provider',
  'pending-start-date',
  'executing',
];

const PATH = 'marketplace-orders/';
const field = fieldsOf(TargetOrder);

export const isOpen = ({ state }: TargetOrder): boolean => !FINAL_STATES.includes(state);

/** Newest first. */
export async function listOrders({ b }: Link, filter: Query): Promise<TargetOrder[]> {
  const orders = await b.list(PATH, TargetOrder, { ...filter, field });
  return orders.toSorted((one, other) => Date.parse(other.created) - Date.parse(one.created));
}

export async function listOrdersOf(link: Link, resourceUuid: string): Promise<TargetOrder[]> {
  const orders = await listOrders(link, { resource_uuid: resourceUuid });
  // Waldur ignores a filter that it cannot apply, and another resource's order must not be adopted.
  return orders.filter((order) => order.marketplace_resource_uuid === resourceUuid);
}

export function readOrders(link: Link, uuids: readonly string[]): Promise<Found<TargetOrder>> {
  return readEach(
    uuids,
    () => listOrders(link, { ...ours(link), state: OPEN_STATES }),
    (uuid) => link.b.get(`${PATH}${uuid}/`, TargetOrder, { field }),
  );
}

const PlanRow = z.object({ url: z.string(), archived: z.boolean().nullish() });

export async function readPlanUrl({ b, targetOffering }: Link): Promise<string> {
  const path = `marketplace-public-offerings/${targetOffering}/plans/`;
  const plan = (await b.get(path, z.array(PlanRow))).find(({ archived }) => !archived);
  if (!plan) throw new BackendError('The target offering has no plan that can be ordered.');
  return plan.url;
}

/**
 * Throws unless the token sees its organisation, resources and orders. One that has lost its role
 * gets 404 for everything, which would otherwise look as if it all were gone.
 */
export async function checkAccess(link: Link): Promise<void> {
  const { b, targetCustomer } = link;
  const probe = { ...ours(link), page_size: '1', field: 'uuid' };
  await Promise.all([
    b.get(`customers/${targetCustomer}/`, z.object({ uuid: Uuid }), { field: 'uuid' }),
    b.get('marketplace-resources/', z.array(z.unknown()), probe),
    b.get(PATH, z.array(z.unknown()), probe),
  ]);
}
