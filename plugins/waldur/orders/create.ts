import {
  dashed,
  BackendError,
  Uuid,
  z,
  type Create,
  type Outcome,
  type Resource,
} from 'waldur-site-agent/sdk';
import { Mapping } from '../components.js';
import type { Link } from '../link.js';
import { listOrders, listOrdersOf } from '../target/orders.js';
import type { TargetResource } from '../target/resources.js';
import { busy, explainRefusal, follow, isMarked, markOf, submitted } from './track.js';

/** What is read only when something really has to be ordered, and then once for a batch. */
export interface Ordering {
  projectOf(resource: Resource): Promise<string>;
  planUrl(): Promise<string>;
}

const Placed = z.object({ uuid: Uuid, marketplace_resource_uuid: Uuid });

export async function create(
  link: Link,
  { resource, order }: Create,
  target: TargetResource | undefined,
  ordering: Ordering,
): Promise<Outcome> {
  if (target) return adopt(link, target);
  if (!order) {
    throw new BackendError(
      'It has ended on the target Waldur, and only a new order can replace it.',
    );
  }
  const { b, targetOffering, doubts } = link;
  const mark = markOf(order);
  const project = await ordering.projectOf(resource);
  const filter = { project_uuid: project, offering_uuid: targetOffering, type: 'Create' };
  const earlier = (await listOrders(link, filter)).find((onB) => isMarked(onB, mark));
  if (earlier) return follow(earlier);

  const body = {
    offering: b.urlOf(`marketplace-public-offerings/${targetOffering}/`),
    project: b.urlOf(`projects/${project}/`),
    plan: await ordering.planUrl(),
    limits: new Mapping(link.components).forward(resource.limits),
    attributes: attributesFor(link, resource),
    request_comment: mark,
  };
  const placed = await doubts
    .post(mark, () => b.create('marketplace-orders/', body, Placed))
    .catch(explainRefusal);
  return { ...submitted(placed.uuid), backendId: dashed(placed.marketplace_resource_uuid) };
}

/** The resource is linked already, but A's order may not have been told of B's. */
async function adopt(link: Link, target: TargetResource): Promise<Outcome> {
  if (target.state === 'OK' || target.state === 'Updating') return { status: 'done' };
  const [latest] = await listOrdersOf(link, target.uuid);
  if (latest && ['Create', 'Restore'].includes(latest.type)) return follow(latest);
  return target.state === 'Erred' ? { status: 'done' } : busy(target.state);
}

/** An end date that is never synced could not be extended, so B then gets none. */
function attributesFor({ settings }: Link, resource: Resource): Record<string, unknown> {
  const passed = Object.entries(resource.attributes).filter(([key]) =>
    settings.passthrough_attributes?.includes(key),
  );
  const hasEndDate = resource.endDate !== null && settings.end_date_sync_direction !== 'disabled';
  return {
    ...Object.fromEntries(passed),
    name: resource.name,
    ...(hasEndDate && { end_date: resource.endDate }),
  };
}
