import { afterAll, beforeAll, expect, test } from 'vitest';
import { createMupScene } from '../support/mup-scene.js';
import { startRabbitMq } from '../support/rabbitmq.js';
import { until } from '../support/slurm-processes.js';

let rabbit;
beforeAll(async () => void (rabbit = await startRabbitMq()));
afterAll(() => rabbit?.stop());

test('an allocation in MUP lives its life by events', async () => {
  const scene = await createMupScene({ rabbit, quirks: { renames: true, flips: true } });
  const { waldur, mup } = scene;
  const { resource } = scene.order({ state: 'executing' });
  const agent = scene.start(['-m', 'event_process']);
  await until('the first membership pass', () => resource.backendMetadata.mup_project_id);

  const ann = scene.member('ann');
  await until('ann to join', () => mup.activeMembers().includes('ann'));
  waldur.revokeRole(scene.project, ann.user);
  await until('ann to leave', () => mup.activeMembers().length === 0);
  const update = waldur.orderUpdate(resource, { cpu: 20, gpu: 10 });
  await until('the update', () => update.state === 'done');
  const end = waldur.orderTerminate(resource);
  await until('the termination', () => end.state === 'done');

  expect(mup.snapshot()).toMatchObject({
    projects: [{ active: false }],
    allocations: [
      { size: 20, active: false },
      { size: 40, active: false },
    ],
  });
  expect((await agent.stop()).code).toBe(0);
});
