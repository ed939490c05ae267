import { afterAll, beforeAll, expect, test } from 'vitest';
import { eventKeys } from '../support/config-file.js';
import { createMoabScene } from '../support/moab-scene.js';
import { startRabbitMq } from '../support/rabbitmq.js';
import { until } from '../support/slurm-processes.js';

let rabbit;
beforeAll(async () => void (rabbit = await startRabbitMq()));
afterAll(() => rabbit?.stop());

test('an account lives its whole life by events', async () => {
  const { waldur, moab, ...scene } = await createMoabScene({ rabbit });
  scene.configure(eventKeys(rabbit));
  const done = (order) => until(`the ${order.type} order`, () => order.state === 'done');
  const first = scene.order({ state: 'executing', limits: { deposit: 100 } });
  const agent = scene.start(['-m', 'event_process']);
  await done(first);

  const ann = scene.member('ann');
  scene.member('ben');
  await until('both members', () => scene.users().join() === 'ann,ben');
  moab.charge('a_alloc', 'ann', 30);
  await done(waldur.orderUpdate(first.resource, { deposit: 150 }));
  expect(scene.balance()).toBe(120);
  waldur.revokeRole(scene.project, ann.user);
  await until('the removal', () => scene.users().join() === 'ben');
  await done(waldur.orderTerminate(first.resource));

  expect(moab.snapshot()).toEqual({ accounts: {}, funds: [] });
  expect((await agent.stop()).code).toBe(0);
});
