import { expect } from 'vitest';
import { until } from './slurm-processes.js';

/** An agent in event mode that has caught up, so that anything further is the work of an event. */
export async function listening(scene) {
  const first = scene.order({ state: 'executing' });
  const agent = scene.start(['-m', 'event_process']);
  await until('the first order', () => first.state === 'done');
  await until('the first membership pass', () => first.resource.backendMetadata.status);
  const membersAre = (...names) =>
    until(`members ${names}`, () => scene.store().a_alloc.members.join() === names.join());
  return { agent, resource: first.resource, membersAre };
}

export function depthOf(rabbit, scene, type) {
  const subscriptions = [...scene.waldur.world.events.subscriptions.values()];
  const { uuid, user } = subscriptions.find((subscription) => subscription.type === type);
  return rabbit.queueDepth(
    user.uuid,
    `subscription_${uuid}_offering_${scene.offering.uuid}_${type}`,
  );
}

export function expectEmptyQueue(rabbit, scene, type) {
  const depth = expect.poll(() => depthOf(rabbit, scene, type), { timeout: 30_000 });
  return depth.toEqual({ ready: 0, unacknowledged: 0 });
}
