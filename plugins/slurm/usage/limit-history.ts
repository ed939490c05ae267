import { fieldsOf, groupBy, LimitMap, Uuid, z, type Resource } from 'waldur-site-agent/sdk';
import type { Site } from '../site.js';

const DoneUpdate = z.object({
  uuid: Uuid,
  marketplace_resource_uuid: Uuid,
  completed_at: z.iso.datetime({ offset: true }).nullish(),
  modified: z.iso.datetime({ offset: true }),
  attributes: z.object({ old_limits: LimitMap.optional() }),
});

/** A resource's limit for a component at a time in epoch seconds. */
export type LimitAt = (resource: Resource, type: string, time: number) => number | undefined;

/** From Waldur's Update orders, so that a new limit does not change what earlier jobs cost. */
export async function readLimitHistory({ waldur, offering }: Site): Promise<LimitAt> {
  const orders = await waldur.list('marketplace-orders/', DoneUpdate, {
    offering_uuid: offering.uuid,
    type: 'Update',
    state: 'done',
    field: fieldsOf(DoneUpdate),
  });
  const changes = orders
    .map((order) => ({
      resource: order.marketplace_resource_uuid,
      at: Date.parse(order.completed_at ?? order.modified) / 1000,
      before: order.attributes.old_limits,
    }))
    .sort((one, other) => one.at - other.at);
  const byResource = groupBy(changes, ({ resource }) => resource);
  return (resource, type, time) => {
    const next = byResource.get(resource.uuid)?.find(({ at, before }) => before && at > time);
    return (next?.before ?? resource.limits)[type];
  };
}
