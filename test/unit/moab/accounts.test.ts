import { expect, test } from 'vitest';
import { QUICK_PERIODS } from '../../support/agent.js';
import { limitComponent } from '../../support/config-file.js';
import { QUIRKS } from '../../support/moab-model.js';
import { createMoabScene } from '../../support/moab-scene.js';
import { monthId } from '../../support/scene.js';
import { until } from '../../support/slurm-processes.js';

test.each([
  ['no', {}],
  ['every', Object.fromEntries(QUIRKS.map((quirk) => [quirk, true]))],
])('a whole life on a MAM with %s quirk', async (_, quirks) => {
  const { waldur, moab, ...scene } = await createMoabScene({ quirks });
  moab.mam.addFund(undefined, 999);
  const before = moab.snapshot();
  const ann = scene.member('ann');
  scene.member('ben');
  const resource = await scene.open({ name: '-My | "big"\nrun', slug: 'alloc' });
  const project = `p_${scene.project.slug}`;
  expect(moab.snapshot().accounts).toEqual({
    [project]: { description: 'Climate', organization: project, users: [] },
    a_alloc: { description: 'My "big" run', organization: project, users: ['ann', 'ben'] },
  });
  expect(moab.snapshot().funds.map(({ balance }) => balance)).toEqual([999, 0, 100]);

  waldur.revokeRole(scene.project, ann.user);
  await scene.pass('members');
  expect(scene.users()).toEqual(['ben']);
  await scene.settle(waldur.orderTerminate(resource));
  expect(moab.snapshot()).toEqual(before);
});

test("a project's account stays for its other resource, which has no deposit", async () => {
  const { waldur, moab, ...scene } = await createMoabScene();
  const resource = await scene.open();
  await scene.open({ name: 'other', limits: {} });
  moab.mam.data.accounts.get('a_other').description = 'edited | by hand';
  moab.mam.addFund('a_alloc');
  await scene.setLimit(resource, 150);
  expect(scene.said(/several funds/)).toHaveLength(1);
  await scene.settle(waldur.orderTerminate(resource));
  const { accounts, funds } = moab.snapshot();
  expect(Object.keys(accounts)).toEqual([`p_${scene.project.slug}`, 'a_other']);
  expect(funds.map(({ balance }) => balance)).toEqual([0, 0]);
});

test('an outage errs nothing, and an interrupted create gets its fund', async () => {
  const { moab, ...scene } = await createMoabScene();
  moab.intercept('mam-create-account', (run) => run());
  moab.intercept('mam-create-account', (run) => moab.goDown(run()));
  const order = await scene.settle(scene.order({ limits: { deposit: 100 } }));
  await scene.pass('orders', 'members', 'usage');
  expect([order.state, scene.balance()]).toEqual(['executing', undefined]);
  moab.comeBack();
  expect([(await scene.settle(order)).state, scene.balance()]).toEqual(['done', 100]);
});

test('a lost account whose making is interrupted is finished by the next pass', async () => {
  const { moab, ...scene } = await createMoabScene();
  await scene.open();
  moab.lose('a_alloc');
  moab.intercept('mam-create-fund', (run) => moab.goDown(run()));
  await scene.pass('lost-allocations');
  expect(scene.balance()).toBe(0);
  moab.comeBack();
  await scene.pass('members');
  await scene.pass('members');
  expect(scene.balance()).toBe(100);
});

test('an unknown or unsafe user fails alone, and a pause is said not to work', async () => {
  const scene = await createMoabScene({ quirks: { knownUsers: ['ann', '-h', 'a,b'] } });
  for (const name of ['stranger', '-h', 'a,b', 'ann']) scene.member(name);
  const resource = await scene.open();
  scene.waldur.pause(resource);
  await scene.pass('members');
  expect([scene.users(), resource.state]).toEqual([['ann'], 'OK']);
  expect(scene.said(/cannot pause/)).toHaveLength(1);
});

test.each([
  [{ quirks: { knownOrganizations: [] } }, /Unknown: p_/],
  [{ settings: { allocation_prefix: '-' } }, /cannot be used as a name/],
])('an account that cannot be made errs the order: %j', async (options, message) => {
  const scene = await createMoabScene(options);
  const order = await scene.settle(scene.order({ limits: { deposit: 1 } }));
  expect(order.errorMessage).toMatch(message);
  expect(scene.moab.snapshot()).toEqual({ accounts: {}, funds: [] });
});

test('usage is summed by month before rounding, and a bad line bills nothing', async () => {
  const { waldur, moab, ...scene } = await createMoabScene();
  const resource = await scene.open();
  moab.charge('a_alloc', 'ann', 7, `${monthId(1)}-28`);
  for (const amount of [0.004, 0.004, '']) moab.charge('a_alloc', 'ann', amount, `${monthId()}-01`);
  moab.charge('a_alloc', '', 2);
  await scene.pass('usage');
  const billed = { totals: { deposit: 2.01 }, users: { ann: { deposit: 0.01 } } };
  expect(waldur.usageOf(resource, monthId())).toEqual(billed);
  expect(waldur.usageOf(resource, monthId(1)).totals).toEqual({ deposit: 7 });

  moab.charge('a_alloc', 'ann', 5);
  moab.mam.data.records.at(-1).Charge = '5,0';
  moab.charge('a_alloc', 'ann', 1);
  await scene.pass('usage');
  expect(waldur.usageOf(resource, monthId())).toEqual(billed);
  expect(scene.said(/is not reported/)).toHaveLength(1);
});

test('the command polls for members and usage, and diagnoses MAM', async () => {
  const { waldur, moab, ...scene } = await createMoabScene();
  const resource = await scene.open();
  scene.member('ann');
  moab.charge('a_alloc', 'ann', 12.5);
  const agents = ['membership_sync', 'report'].map((mode) =>
    scene.start(['-m', mode], QUICK_PERIODS),
  );
  await until('the member', () => scene.users().includes('ann'));
  await until('the bill', () => waldur.usageOf(resource, monthId()).totals.deposit === 12.5);
  await Promise.all(agents.map((agent) => agent.stop()));
  expect((await scene.run(['diagnostics'])).stdout).toMatch(/balance of 87.5 and charges of 12.5/);
});

test('a file without the deposit component is refused', async () => {
  const scene = await createMoabScene({ components: { cpu: limitComponent() } });
  const { code, stdout, stderr } = await scene.run(['validate']);
  expect(code).not.toBe(0);
  expect(stdout + stderr).toMatch(/needs a component named deposit/);
});
