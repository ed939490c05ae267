import { expect, test, vi } from 'vitest';
import { dashed } from 'waldur-site-agent/sdk';
import { createFederation } from '../../support/federation.js';
import { monthId } from '../../support/scene.js';

vi.mock('../../../src/waldur/backoff.js', () => ({ backoffMs: () => 0 }));

test.each([
  [{ gpu_hours: 500, storage_gb_hours: 1000 }, 100],
  [{ gpu_hours: 600, storage_gb_hours: 1200 }, 120],
  [{ gpu_hours: 600, storage_gb_hours: 1000 }, 100],
  [{}, 100],
])("B's limits %o leave A with %i, however many passes run", async (limits, expected) => {
  const scene = await createFederation();
  const resource = await scene.provision();
  scene.onB(resource).limits = limits;
  await scene.pass('members');
  expect((await scene.pass('members')).changes).toBe(0);
  expect(resource.limits).toEqual({ node_hours: expected });
  expect(resource.backendMetadata).toEqual({ waldur_b_resource_uuid: resource.backendId });
});

test("a_to_b restores B's limits by one order", async () => {
  const scene = await createFederation({ settings: { limit_sync_direction: 'a_to_b' } });
  const onB = scene.onB(await scene.provision());
  onB.limits = { gpu_hours: 5, storage_gb_hours: 10 };
  await scene.pass('members');
  await scene.pass('members');
  expect(scene.finishOnB()).toHaveLength(1);
  expect(onB.limits).toEqual({ gpu_hours: 500, storage_gb_hours: 1000 });
});

test.each([
  ['8.1.2', 'bidirectional', ['2099-02-01', '2099-02-01']],
  ['8.0.5', 'bidirectional', ['2099-01-01', '2099-02-01']],
  ['8.0.5', 'a_to_b', ['2099-01-01', '2099-01-01']],
  ['8.0.5', 'b_to_a', ['2099-02-01', '2099-02-01']],
  ['8.1.2', 'disabled', ['2099-01-01', '2099-02-01']],
])('on %s, %s end dates become %o', async (version, direction, expected) => {
  const scene = await createFederation({
    version,
    settings: { end_date_sync_direction: direction },
  });
  const resource = await scene.provision();
  const onB = scene.onB(resource);
  scene.waldur.setResourceEndDate(resource, '2099-01-01');
  scene.b.setResourceEndDate(onB, '2099-02-01');
  onB.endDateUpdatedAt = new Date(Date.now() + 60_000);
  expect((await scene.pass('members')).failures).toEqual([]);
  expect([resource.endDate, onB.endDate]).toEqual(expected);
});

test("a project's description, classification and end date go to B", async () => {
  const scene = await createFederation({ version: '8.1.2' });
  const { waldur, b, project } = scene;
  const onB = scene.onB(await scene.provision()).project;
  const subDomain = b.addScienceSubDomain('1.5');
  const fields = { description: 'Ice', oecdCode: '1.5', isIndustry: true };
  Object.assign(project, fields, { scienceSubDomain: waldur.addScienceSubDomain('1.5') });
  waldur.setProjectEndDate(project, '2099-03-01');
  await scene.pass('members');
  expect(onB).toMatchObject({ ...fields, endDate: '2099-03-01', scienceSubDomain: subDomain });

  Object.assign(project, { description: '', oecdCode: null, scienceSubDomain: null });
  await scene.pass('members');
  expect(onB).toMatchObject({ description: 'Ice', oecdCode: null, scienceSubDomain: null });
});

test('a write that A refuses or lacks is one warning, and leaves the plan empty', async () => {
  const scene = await createFederation({ settings: { end_date_sync_direction: 'b_to_a' } });
  const resource = await scene.provision();
  await scene.pass('usage');
  scene.onB(resource).backendId = 'a_alloc';
  scene.b.setProjectEndDate(scene.onB(resource).project, '2099-03-01');
  for (let pass = 0; pass < 2; pass++) expect((await scene.pass('members')).failures).toEqual([]);
  expect(scene.said(/cannot set (effective_id|project end_date)/)).toHaveLength(2);
  expect(await scene.plan()).toEqual({ changes: [], errors: [] });
});

test("usage comes back in A's units, month by month and user by user", async () => {
  const scene = await createFederation();
  const { b, waldur } = scene;
  const resource = await scene.provision();
  const onB = scene.onB(resource);
  b.settings.usageAsText = true;
  b.seedUsage(onB, { type: 'gpu_hours', amount: 500, users: { ann: 500 } });
  b.seedUsage(onB, { type: 'storage_gb_hours', amount: 800, users: { ann: 1, ben: 799 } });
  b.seedUsage(onB, { type: 'gpu_hours', amount: 1.67, month: monthId(1) });
  await scene.pass('usage');
  expect(waldur.usageOf(resource)).toEqual({
    totals: { node_hours: 180 },
    users: { ann: { node_hours: 100.1 }, ben: { node_hours: 79.9 } },
  });
  expect(waldur.usageOf(resource, monthId(1)).totals).toEqual({ node_hours: 0.33 });
});

test('usage that cannot be read is not reported as zero', async () => {
  const scene = await createFederation();
  const resource = await scene.provision();
  scene.b.inject({ path: /user-usages/ }, { kind: 'status', status: 502 });
  await scene.pass('usage');
  expect(scene.waldur.usageOf(resource).totals).toEqual({});
});

test('with 100 linked resources, a report that changes nothing makes at most 30 requests to B', async () => {
  const scene = await createFederation();
  const { b, waldur, offering, project, target } = scene;
  const projectOnB = b.addProject({ customer: scene.consumer.customer });
  const users = Object.fromEntries([...'abcdefghij'].map((name) => [name, 10]));
  for (let count = 0; count < 100; count++) {
    const onB = b.addResource({ offering: target, project: projectOnB });
    const resource = waldur.addResource({ offering, project, backendId: dashed(onB.uuid) });
    for (const month of [monthId(), monthId(1)]) {
      for (const { type } of target.components)
        b.seedUsage(onB, { type, month, amount: 100, users });
      const shares = Object.fromEntries(Object.keys(users).map((name) => [name, 3]));
      waldur.seedUsage(resource, { type: 'node_hours', month, amount: 30, users: shares });
    }
  }
  const ledger = await scene.pass('usage');
  expect([ledger.changes, ledger.failures]).toEqual([0, []]);
  expect(b.requests.length).toBeGreaterThan(0);
  expect(b.requests.length).toBeLessThanOrEqual(30);
});

test("B's unlinked resources are offered for import into their project", async () => {
  const scene = await createFederation({ keys: { resource_import_enabled: true } });
  const { b, waldur, target } = scene;
  const { project } = scene.onB(await scene.provision());
  const extra = b.addResource({
    offering: target,
    project,
    limits: { gpu_hours: 50, storage_gb_hours: 100 },
  });
  waldur.requestImport(scene.offering);
  await scene.pass('imports');
  expect([...waldur.world.backendResources.values()]).toMatchObject([
    {
      backendId: dashed(extra.uuid),
      project: { uuid: scene.project.uuid },
      backendMetadata: { limits: { node_hours: 10 } },
    },
  ]);
});

test('diagnostics name what B lacks', async () => {
  const scene = await createFederation({ settings: { role_mapping: { 'PROJECT.ADMIN': 'BOSS' } } });
  scene.target.components.pop();
  const { code, stdout } = await scene.run(['diagnostics']);
  expect(code).toBe(1);
  for (const line of [/no component storage_gb_hours/, /no role BOSS/, /token manages isd:test/]) {
    expect(stdout).toMatch(line);
  }
});
