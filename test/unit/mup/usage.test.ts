import { expect, test } from 'vitest';
import { createMupScene } from '../../support/mup-scene.js';
import { monthId } from '../../support/scene.js';

async function usedScene(options = {}) {
  const scene = await createMupScene({ quirks: { renames: true }, ...options });
  const resource = await scene.provision();
  const [cpu, gpu] = scene.column('identifier');
  scene.mup.charge(cpu, 'pi', 2.5);
  scene.mup.charge(gpu, 'pi', 7);
  const billed = (month = monthId()) => scene.waldur.usageOf(resource, month);
  return { ...scene, resource, cpu, billed };
}

test('every component is reported with its fractions, for this month alone', async () => {
  const scene = await usedScene();
  await scene.pass('usage');
  expect(scene.billed()).toEqual({
    totals: { cpu: 2.5, gpu: 1.75 },
    users: { pi: { cpu: 2.5, gpu: 1.75 } },
  });
  expect(scene.resource.usages).toHaveLength(2);
});

test('usage that cannot be read whole is not reported', async () => {
  const scene = await usedScene();
  scene.mup.failOnce(new RegExp(`/${scene.column('id')[1]}/usage`), 500);
  await scene.pass('usage');
  scene.mup.lose(scene.cpu);
  await scene.pass('usage');
  expect(scene.resource.usages).toEqual([]);
});

test.each([
  ['withheld', {}, false, 2],
  ['reported after a fall', {}, true, 4],
  ['reported on the site’s word', { usage_is_monthly: true }, false, 4],
])('in a new month a total is %s', async (_, settings, falls, rows) => {
  const scene = await usedScene({ settings });
  await scene.pass('usage');
  for (const row of scene.resource.usages) row.billingPeriod = `${monthId(1)}-01`;
  scene.mup.charge(scene.cpu, 'pi', falls ? -2 : 1);
  await scene.pass('usage');
  expect(scene.resource.usages).toHaveLength(rows);
});
