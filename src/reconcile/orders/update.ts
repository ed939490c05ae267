import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import type { Limits, Update } from '../../sdk/index.js';
import { getPlanQuotas } from '../../waldur/offerings.js';
import type { OrderRow } from '../../waldur/orders.js';
import type { Pass } from '../pass.js';
import { toResource } from '../resource.js';
import type { OrderWithResource } from './read.js';

const Renewal = z.object({ action: z.literal('renew'), new_end_date: z.iso.date() });

/** While a renewal executes, the resource still shows the old date. */
export function renewedUntil(order: OrderRow): string | undefined {
  return Renewal.safeParse(order.attributes).data?.new_end_date;
}

/** The change that an Update order asks for, if it asks for any. */
export async function planUpdate(
  pass: Pass,
  { order, row }: OrderWithResource,
): Promise<Omit<Update, 'order'> | undefined> {
  if (isOptionsOnly({ order, row })) return undefined;
  const limits = await newLimits(pass, order);
  if (Object.keys(limits).length === 0) {
    pass.log.warn(`${row.backend_id}: neither order ${order.uuid} nor its plan has any limits`);
    return undefined;
  }
  // A prepaid limit also depends on the end date, so equal limits do not mean nothing to do.
  const hasPrepaid = pass.components.some((component) => component.accounting === 'one');
  if (!hasPrepaid && isDeepStrictEqual(limits, row.limits)) return undefined;

  const resource = { ...toResource(row), limits, endDate: renewedUntil(order) ?? row.end_date };
  return { kind: 'update', resource, previousLimits: row.limits };
}

function isOptionsOnly({ order, row }: OrderWithResource): boolean {
  const switchesPlan = Boolean(order.plan_uuid) && order.plan_uuid !== row.plan_uuid;
  return 'new_options' in order.attributes && !('old_limits' in order.attributes) && !switchesPlan;
}

async function newLimits({ waldur }: Pass, order: OrderRow): Promise<Limits> {
  if (Object.keys(order.limits).length > 0 || !order.plan_uuid) return order.limits;
  return getPlanQuotas(waldur, order.plan_uuid);
}
