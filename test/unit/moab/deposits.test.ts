import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { createMoabScene } from '../../support/moab-scene.js';
import { QUICK_PERIODS } from '../../support/agent.js';
import { until } from '../../support/slurm-processes.js';

afterEach(() => vi.useRealTimers());

const letAMinutePass = () =>
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 61_000, shouldAdvanceTime: true });
const fail = () => {
  throw new Error('Not today');
};

async function opened(options = {}) {
  const scene = await createMoabScene(options);
  return { ...scene, resource: await scene.open() };
}

test('an update moves the difference, and cannot take back what is spent', async () => {
  const { resource, moab, setLimit, balance } = await opened();
  expect([(await setLimit(resource, 150)).state, balance()]).toEqual(['done', 150]);
  moab.charge('a_alloc', 'ann', 90.5);
  expect([(await setLimit(resource, 120)).state, balance()]).toEqual(['done', 29.5]);
  const order = await setLimit(resource, 50);
  expect([order.state, balance()]).toEqual(['erred', 29.5]);
  expect(order.errorMessage).toMatch(/only 29.5 credits left/);
});

test('a full top-up deposits the whole limit, and refuses a lower one', async () => {
  const { resource, setLimit, balance } = await opened({ settings: { deposit_on_update: 'full' } });
  expect([(await setLimit(resource, 150)).state, balance()]).toEqual(['done', 250]);
  expect([(await setLimit(resource, 50)).state, balance()]).toEqual(['erred', 250]);
});

test.each([
  ['Create', 'kept', 70],
  ['Create', 'lost', 70],
  ['Update', 'kept', 120],
  ['Update', 'lost', 120],
])('%s that comes again deposits once, with the state %s', async (type, state, left) => {
  const { waldur, moab, ...scene } = await createMoabScene();
  const order =
    type === 'Create'
      ? scene.order({ limits: { deposit: 100 } })
      : waldur.orderUpdate(await scene.open(), { deposit: 150 });
  const fault = waldur.inject({ path: /set_state_done/ }, { kind: 'status', status: 409 });
  expect((await scene.settle(order)).state).toBe('executing');
  fault.remove();
  moab.charge('a_alloc', 'ann', 30);
  if (state === 'lost') rmSync(join(scene.env.STATE_DIRECTORY, 'state.json'));
  scene.configure();
  expect([(await scene.settle(order)).state, scene.balance()]).toEqual(['done', left]);
});

test('killed just after a deposit, with as much charged meanwhile, it deposits no more', async () => {
  const { waldur, moab, resource, ...scene } = await opened();
  const order = waldur.orderUpdate(resource, { deposit: 150 });
  const first = scene.start(['-m', 'order_process'], QUICK_PERIODS);
  moab.intercept('mam-deposit', async (run) => {
    run();
    await first.stop('SIGKILL');
  });
  await first.ended;
  expect([order.state, scene.balance()]).toEqual(['executing', 150]);
  moab.charge('a_alloc', 'ann', 50);
  scene.start(['-m', 'order_process'], QUICK_PERIODS);
  await until('the order', () => order.state !== 'executing');
  expect([order.state, scene.balance()]).toEqual(['done', 100]);
});

test.each([
  ['arrived', 'done', 150, (deposit) => deposit()],
  ['never arrived', 'done', 150, () => {}],
  ['is hidden by another change', 'erred', 107, (_, moab) => moab.adjust('a_alloc', 7)],
])('a deposit cut off by an outage that %s ends %s', async (_, state, left, meanwhile) => {
  const { moab, resource, ...scene } = await opened();
  moab.intercept('mam-deposit', (run) => {
    meanwhile(run, moab);
    moab.goDown();
    fail();
  });
  const order = await scene.setLimit(resource, 150);
  expect(order.state).toBe('executing');
  moab.comeBack();
  letAMinutePass();
  expect([(await scene.settle(order)).state, scene.balance()]).toEqual([state, left]);
  expect(order.errorMessage ?? '').toMatch(state === 'erred' ? /Cannot tell whether/ : /^$/);
});

test('a deposit that arrives late is waited for', async () => {
  const { moab, resource, ...scene } = await opened();
  let arrive;
  moab.intercept('mam-deposit', (run) => fail((arrive = run)));
  const order = await scene.settle(await scene.setLimit(resource, 150));
  expect([order.state, scene.balance()]).toEqual(['executing', 100]);
  arrive();
  expect([(await scene.settle(order)).state, scene.balance()]).toEqual(['done', 150]);
});

test('a deposit that MAM refuses twice errs the order', async () => {
  const { moab, resource, ...scene } = await opened();
  moab.intercept('mam-deposit', fail);
  moab.intercept('mam-deposit', fail);
  const order = await scene.setLimit(resource, 150);
  letAMinutePass();
  expect([(await scene.settle(order)).state, scene.balance()]).toEqual(['erred', 100]);
  expect(order.errorMessage).toMatch(/Not today/);
});

test('soft_delete withdraws what is left, and Restore gives that back', async () => {
  const { waldur, moab, resource, settle, balance } = await opened({
    settings: { soft_delete: true },
  });
  moab.charge('a_alloc', 'ann', 30.25);
  expect([(await settle(waldur.orderTerminate(resource))).state, balance()]).toEqual(['done', 0]);
  expect([(await settle(waldur.orderRestore(resource))).state, balance()]).toEqual(['done', 69.75]);
});

test('without mam-withdraw a lowered limit and soft_delete are erred', async () => {
  const scene = await opened({ quirks: { noWithdraw: true }, settings: { soft_delete: true } });
  const lowered = await scene.setLimit(scene.resource, 50);
  const ended = await scene.settle(scene.waldur.orderTerminate(scene.resource));
  for (const order of [lowered, ended]) expect(order.errorMessage).toMatch(/not installed/);
  expect(scene.balance()).toBe(100);
});

test('nothing is deposited while the state file cannot be written', async () => {
  const scene = await createMoabScene();
  const resource = await scene.open();
  const path = join(scene.env.STATE_DIRECTORY, 'state.json');
  rmSync(path);
  mkdirSync(path);
  const order = await scene.setLimit(resource, 150);
  expect([order.state, scene.balance()]).toEqual(['executing', 100]);
  rmSync(path, { recursive: true });
  await scene.pass('orders');
  expect([order.state, scene.balance()]).toEqual(['done', 150]);
});
