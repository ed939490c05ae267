import { expect, test } from 'vitest';
import { limitComponent } from '../../support/config-file.js';
import { createScene, monthId } from '../../support/scene.js';

async function withWorkWaiting() {
  const scene = await createScene();
  const ben = scene.member('ben');
  const resource = await scene.provision();
  scene.waldur.revokeRole(scene.project, ben.user);
  scene.member('cat');
  scene.waldur.pause(resource);
  scene.editStore((all) => (all.a_alloc.usage[monthId()] = { ben: { cpu: 90 } }));
  scene.order({ name: 'next' });
  scene.forgetRequests();
  return { ...scene, resource };
}

test('shows all three jobs by allocation, writes nothing and exits 2', async () => {
  const scene = await withWorkWaiting();
  const before = scene.store();
  expect(await scene.run(['plan'])).toMatchObject({
    code: 2,
    stdout: `Cluster 1
  a_alloc
    + add member cat
    ~ set status active -> paused
    - remove member ben
    ~ report ${monthId()} cpu usage 1.50
    ~ report ${monthId()} cpu usage of ben 1.50
  a_next
    ~ approve Create order
    + create cpu=10; members cat
    ~ finish Create order

Plan: 8 change(s).
`,
  });
  expect([scene.store(), scene.waldur.requests.filter(({ method }) => method !== 'GET')]).toEqual([
    before,
    [],
  ]);
});

test('each planned change becomes one audit line, and then nothing is left', async () => {
  const scene = await withWorkWaiting();
  const { offerings } = JSON.parse((await scene.run(['plan', '--json'])).stdout);
  const { logs } = await scene.run(['--once', '-m', 'all']);
  const audited = logs
    .filter(({ audit }) => audit)
    .map((line) => [line.action, line.old, line.new]);
  for (const { action, from, to } of offerings[0].changes)
    expect(audited).toContainEqual([action, from, to]);
  expect(logs.find(({ action }) => action === 'set status')).toMatchObject({
    allocation: 'a_alloc',
    old: 'active',
    new: 'paused',
    cause: 'pass',
  });

  scene.resource.lastSync = new Date(0);
  expect(await scene.run(['plan'])).toMatchObject({ code: 0, stdout: 'Plan: nothing to do.\n' });
});

test('a month that Waldur has closed does not wait for ever', async () => {
  const scene = await createScene({
    components: { cpu: limitComponent({ accounting_type: 'usage' }) },
  });
  await scene.provision({ limits: {} });
  scene.editStore((all) => (all.a_alloc.usage[monthId(1)] = { ann: { cpu: 1 } }));
  await scene.pass('usage');
  expect((await scene.run(['plan'])).code).toBe(0);
});

test('a failed read exits 1, and names from Waldur cannot reach the terminal raw', async () => {
  const scene = await withWorkWaiting();
  scene.member('eve\u001b[2J\nPlan: nothing to do.');
  scene.waldur.inject({ path: /component-usages/ }, { kind: 'status', status: 403 });
  const { code, stdout } = await scene.run(['plan']);
  expect([code, stdout.includes('\u001b'), stdout.match(/^Plan: /gm).length]).toEqual([
    1,
    false,
    1,
  ]);
  expect(stdout).toMatch(/! Cannot plan usage: .*403/);
});

test('it is coloured only where colour is wanted', async () => {
  const scene = await withWorkWaiting();
  expect((await scene.run(['plan'], { FORCE_COLOR: '1', NO_COLOR: undefined })).stdout).toContain(
    '\u001b[31m- remove member ben',
  );
});
