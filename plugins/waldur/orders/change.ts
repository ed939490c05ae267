import { isDeepStrictEqual } from 'node:util';
import {
  BackendError,
  Uuid,
  z,
  type Outcome,
  type Terminate,
  type Update,
} from 'waldur-site-agent/sdk';
import { Mapping } from '../components.js';
import type { Link } from '../link.js';
import { isOpen, listOrdersOf } from '../target/orders.js';
import { isSettled, type TargetResource } from '../target/resources.js';
import { busy, explainRefusal, follow, isMarked, markOf, submitted } from './track.js';

const Placed = z.object({ order_uuid: Uuid });
const REPAIR_MARK = 'Restores the limits of the source Waldur';

async function place(link: Link, key: string, path: string, body: unknown): Promise<Outcome> {
  const placed = await link.doubts
    .post(key, () => link.b.create(`marketplace-resources/${path}`, body, Placed))
    .catch(explainRefusal);
  return submitted(placed.order_uuid);
}

export async function update(
  link: Link,
  { resource, order }: Update,
  target: TargetResource | undefined,
): Promise<Outcome> {
  if (!target) throw new BackendError('The resource no longer exists on the target Waldur.');
  const limits = new Mapping(link.components).forUpdate(resource.limits, target.limits);
  const mark = order ? markOf(order) : REPAIR_MARK;
  const orders = await listOrdersOf(link, target.uuid);
  const alike = orders.filter(
    (onB) => onB.type === 'Update' && isDeepStrictEqual(onB.limits, limits),
  );
  // A repair that B has refused is not asked for again until something else has happened there.
  const earlier = order
    ? orders.find((onB) => isMarked(onB, mark))
    : alike.find((onB) => onB === orders[0] && onB.state !== 'done' && isMarked(onB, mark));
  const adopted = earlier ?? alike.find(isOpen);
  if (adopted) return follow(adopted);

  if (orders.some(isOpen) || !isSettled(target)) return busy(target.state);
  const isInStep = Object.entries(limits).every(([type, value]) => target.limits[type] === value);
  if (isInStep) return { status: 'done' };
  const body = { limits, request_comment: mark };
  return place(link, `${mark} ${target.uuid}`, `${target.uuid}/update_limits/`, body);
}

export async function terminate(
  link: Link,
  { order }: Terminate,
  target: TargetResource | undefined,
): Promise<Outcome> {
  if (!target) return { status: 'done' };
  const mark = markOf(order);
  const orders = await listOrdersOf(link, target.uuid);
  const adopted = orders.find(
    (onB) => onB.type === 'Terminate' && (isOpen(onB) || isMarked(onB, mark)),
  );
  if (adopted) return follow(adopted);
  // B may have finished between the two reads, which the next look shows.
  if (target.state === 'Terminating' && orders[0]?.state !== 'done') {
    throw new BackendError(
      'The target Waldur is terminating the resource, but has no order for it.',
    );
  }
  if (orders.some(isOpen) || !isSettled(target)) return busy(target.state);
  // This action takes no comment of its own.
  return place(link, mark, `${target.uuid}/terminate/`, { attributes: { request_comment: mark } });
}
