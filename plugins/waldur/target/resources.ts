import {
  fieldsOf,
  LimitMap,
  OptionalText,
  Uuid,
  z,
  type Query,
  type Resource,
} from 'waldur-site-agent/sdk';
import { linked } from '../ids.js';
import type { Link } from '../link.js';
import { readEach, rowOf, type Found } from './read-each.js';

const TargetResource = z.object({
  uuid: Uuid,
  state: z.string(),
  offering_uuid: Uuid,
  customer_uuid: Uuid,
  project_uuid: Uuid,
  backend_id: OptionalText,
  limits: LimitMap,
  end_date: z.iso.date().nullable(),
  end_date_updated_at: z.string().nullish(),
});
export type TargetResource = z.infer<typeof TargetResource>;

const PATH = 'marketplace-resources/';
const field = fieldsOf(TargetResource);

/** The filter for what the agent has ordered, among all that the token may see. */
export function ours({ targetOffering, targetCustomer }: Link): Query {
  return { offering_uuid: targetOffering, customer_uuid: targetCustomer };
}

export function isOurs(link: Link, resource: TargetResource): boolean {
  return (
    resource.offering_uuid === link.targetOffering && resource.customer_uuid === link.targetCustomer
  );
}

export async function listResources(link: Link): Promise<TargetResource[]> {
  const rows = await link.b.list(PATH, TargetResource, { ...ours(link), field });
  return rows.filter((row) => isOurs(link, row));
}

export function readResources(
  link: Link,
  resources: readonly Resource[],
): Promise<Found<TargetResource>> {
  return readEach(
    resources.flatMap(({ backendId }) => linked(backendId) ?? []),
    () => listResources(link),
    (uuid) => link.b.get(`${PATH}${uuid}/`, TargetResource, { field }),
  );
}

/** B's resource, unless there is none or it has ended. Throws if it could not be read. */
export function liveTarget(
  found: Found<TargetResource>,
  { backendId }: Resource,
): TargetResource | undefined {
  const target = rowOf(found, linked(backendId));
  return target?.state === 'Terminated' ? undefined : target;
}

/** In any other state an order is at work on it. */
export function isSettled({ state }: TargetResource): boolean {
  return state === 'OK' || state === 'Erred';
}
