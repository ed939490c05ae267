import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { limitComponent } from '../../support/config-file.js';
import { createMupScene } from '../../support/mup-scene.js';

const loseState = (scene) => {
  rmSync(scene.env.STATE_DIRECTORY, { recursive: true, force: true });
  scene.configure();
};

test.each([
  ['1.5', 7],
  ['1.2', 2],
  ['3.1', 1],
])('OECD field %s makes a project in field %i, with all allocations', async (code, field) => {
  const scene = await createMupScene({
    settings: { research_field_mapping: { '1.5': 7, '1': 2 } },
  });
  scene.project.oecdCode = code;
  const resource = await scene.provision({ limits: { gpu: 5 } });
  expect(scene.mup.snapshot()).toMatchObject({
    projects: [
      { grant_number: '2026 A#07', pi: 'pi@example.org', science_field: field, active: true },
    ],
    allocations: [
      { identifier: resource.backendId, type: 'Deucalion x86_64', size: 0 },
      { identifier: `alloc_${resource.uuid}_gpu`, type: 'Deucalion gpu', size: 20 },
    ],
    members: [],
  });
});

test('an order waits for a manager and their approval, and errs without a grant', async () => {
  const scene = await createMupScene({ pi: false, quirks: { needsApproval: true } });
  const order = scene.order();
  await scene.pass('orders');
  scene.member('pi', { role: 'PROJECT.MANAGER' });
  await scene.pass('orders');
  await scene.pass('orders');
  expect([order.state, scene.mup.data.requests.length]).toEqual(['executing', 1]);
  scene.mup.approveRequests();
  await scene.pass('orders');
  expect(order.state).toBe('done');

  scene.project.name = 'Ocean';
  const nameless = scene.order();
  await scene.pass('orders');
  expect([nameless.state, nameless.errorMessage]).toEqual([
    'erred',
    expect.stringContaining('grant'),
  ]);
});

test.each([503, undefined])(
  'a fault (%s) at every call in turn makes nothing twice',
  async (status) => {
    const scene = await createMupScene({ quirks: { renames: true } });
    scene.member('ann');
    const order = scene.order();
    const faulted = new Set();
    for (let round = 0; round < 60 && order.state !== 'done'; round++) {
      const { allocations, users } = scene.mup.data;
      scene.mup.failOnce((call) => {
        const key = call.startsWith('POST')
          ? `${call} ${allocations.length} ${users.length}`
          : call;
        return !faulted.has(key) && faulted.add(key);
      }, status);
      await scene.pass('orders');
    }
    const { projects, users } = scene.mup.snapshot();
    expect([order.state, projects.length, scene.column('size')]).toEqual(['done', 1, [10, 20]]);
    expect(users.map((user) => user.user_ssh_keys.map(({ key }) => key))).toEqual([
      ['cuid-pi'],
      ['cuid-ann'],
    ]);
    expect(scene.mup.activeMembers()).toEqual(['ann']);
    expect(JSON.stringify(scene.logs)).not.toMatch(/example\.org|s3cret/);
  },
);

test("a lost answer does not give one resource another's renamed allocation", async () => {
  const scene = await createMupScene({ quirks: { renames: true } });
  const orders = [scene.order(), scene.order()];
  scene.mup.failOnce(/allocations\/add/);
  await scene.pass('orders');
  scene.configure();
  await scene.pass('orders');
  await scene.pass('members');
  const ids = orders.flatMap(({ resource }) =>
    Object.values(resource.backendMetadata.mup_allocation_ids),
  );
  expect([ids.length, ids.sort()]).toEqual([4, scene.column('id').sort()]);
});

test('a refused component errs the order and leaves nothing active', async () => {
  const scene = await createMupScene({ quirks: { refusedType: 'Deucalion gpu' } });
  const order = scene.order();
  await scene.pass('orders');
  expect([order.state, scene.column('active')]).toEqual(['erred', [false]]);
});

test('an outage errs nothing, and a refusal repeats no personal data', async () => {
  const scene = await createMupScene();
  const order = scene.order({ state: 'executing' });
  scene.mup.goDown();
  await scene.pass('orders');
  expect(order.state).toBe('executing');
  scene.mup.comeBack();
  scene.mup.failOnce(/^POST user\/$/, 400);
  await scene.pass('orders');
  expect(order.state).toBe('erred');
  expect(JSON.stringify([scene.logs, scene.writes()])).not.toContain('example.org');
});

test('renamed allocations are updated, ended and restored without the state folder', async () => {
  const scene = await createMupScene({ quirks: { renames: true } });
  const [first, second] = [await scene.provision(), await scene.provision()];
  await scene.pass('members');
  loseState(scene);
  scene.waldur.orderUpdate(second, { cpu: 11, gpu: 6 });
  scene.waldur.orderTerminate(first);
  await scene.pass('orders');
  expect(scene.column('size')).toEqual([10, 20, 11, 24]);
  expect([scene.column('active'), scene.mup.data.projects[0].active]).toEqual([
    [false, false, true, true],
    true,
  ]);
  scene.waldur.orderTerminate(second);
  await scene.pass('orders');
  expect(scene.mup.data.projects[0].active).toBe(false);
  scene.waldur.orderRestore(first);
  await scene.pass('orders');
  expect([scene.column('active'), scene.mup.data.projects[0].active]).toEqual([
    [true, true, false, false],
    true,
  ]);
});

test('an old backend id works, and an allocation of unknown ownership is not guessed', async () => {
  const scene = await createMupScene({ quirks: { renames: true } });
  const resource = await scene.provision();
  const [{ project, id }] = scene.mup.data.allocations;
  resource.backendId = `${project}_${id}`;
  loseState(scene);
  scene.waldur.orderUpdate(resource, { cpu: 12, gpu: 5 });
  await scene.pass('orders');
  const unmatched = scene.waldur.orderUpdate(resource, { cpu: 13, gpu: 6 });
  await scene.pass('orders');
  expect([unmatched.state, scene.column('size')]).toEqual(['erred', [12, 20]]);
});

test('a Terminate that MUP ignores is erred', async () => {
  const scene = await createMupScene({ quirks: { staysActive: true } });
  const order = scene.waldur.orderTerminate(await scene.provision());
  await scene.pass('orders');
  expect(order.state).toBe('erred');
});

test('a component that is not a limit stops the backend', async () => {
  const scene = await createMupScene({
    components: { cpu: limitComponent({ accounting_type: 'usage' }) },
  });
  const { code, stdout, stderr } = await scene.run(['validate']);
  expect([code === 0, stdout + stderr]).toEqual([
    false,
    expect.stringContaining('MUP takes only limit'),
  ]);
});

test('the built command polls, and diagnoses a wrong research field', async () => {
  const scene = await createMupScene({ settings: { default_research_field: 99 } });
  const order = scene.order();
  const [polled, diagnosed] = await Promise.all([
    scene.run(['-m', 'order_process', '--once']),
    scene.run(['diagnostics']),
  ]);
  expect([polled.code, order.state, scene.column('size')]).toEqual([0, 'done', [10, 20]]);
  expect(diagnosed.stdout).toContain('MUP has no research field 99');
});
