import { expect, test } from 'vitest';
import { allocation, component, create, memoryState } from '../../support/slurm-plugin.js';
import { until } from '../../support/slurm-processes.js';
import { backend, callsOf, show, slurm, useSlurm, writesOf } from './cluster.js';

useSlurm();

const alloc = allocation('a', ['daemon'], { limits: { cpu: 10 } });
const periodic = (options = {}) => backend({ periodic_limits: { enabled: true }, ...options });
const send = (agent, request = {}) =>
  agent.periodicLimits.apply({ resource: alloc, limits: {}, ...request });
const statusOf = async (...args) => (await send(...args)).outcome.status;
const values = async () =>
  (await show('assoc', 'Fairshare,GrpTRESMins,MaxTRESMins,GrpTRES', 'account=a', 'user='))[0];
const resets = () => slurm.writes().filter((call) => call.includes('RawUsage=0'));
const rawUsage = async () => Number(await slurm.command('sshare', ['-nP', '-Aa', '-oRawUsage']));

async function runJob(seconds) {
  const job = { user: 'daemon', account: 'a', script: `sleep ${seconds}`, args: ['-c16'] };
  await slurm.sbatch(job);
  await until('the job to end', async () => (await slurm.queue()).length === 0);
}

test.each([
  [undefined, '333|cpu=72000,mem=1.50G||'],
  ['MaxTRESMins', '333|cpu=600000|cpu=72000,mem=1.50G|'],
  ['GrpTRES', '333|cpu=600000||cpu=72000,mem=1.50G'],
])('the limit type %s is set once, and every command is told', async (limitType, expected) => {
  const agent = periodic({ cluster_name: 'c1' });
  await agent.perform(create(alloc));
  await slurm.sacctmgr('modify', 'account', 'p_climate', 'set', 'MaxTRESMins=cpu=72000');
  const request = { fairshare: 333, limitType, limits: { cpu: 72000.9, mem: 1536 } };
  let result;
  const calls = await callsOf(async () => (result = await send(agent, request)));
  expect(result).toEqual({
    outcome: { status: 'done' },
    changes: [
      { setting: 'Fairshare', from: '1', to: '333' },
      expect.objectContaining({ to: 'cpu=72000,mem=1536' }),
    ],
    mode: 'production',
    commands: calls.map((call) => `${slurm.binPath}/${call.join(' ')}`),
  });
  await slurm.sacctmgr('modify', 'account', 'p_climate', 'set', 'MaxTRESMins=cpu=-1');
  expect(await values()).toBe(expected);
  expect(await writesOf(() => send(agent, request))).toEqual([]);
  expect(await writesOf(() => send(agent, { fairshare: 0 }))).toEqual([]);
});

test('periodic limits are neither reported nor put back', async () => {
  const components = [component('cpu'), component('mem', { accounting: 'one' })];
  const agent = periodic({ components, limit_sync_direction: 'a_to_b' });
  const resource = { ...alloc, limits: { cpu: 1, mem: 1 } };
  await agent.perform(create(resource));
  await send(agent, { limits: { cpu: 5, mem: 5 } });
  const { limits, adjustments } = await agent.look(resource);
  expect([limits, adjustments]).toEqual([{}, []]);
});

test('what cannot work fails and writes nothing', async () => {
  await periodic().perform(create(alloc), create(allocation('b', [], { project: alloc.customer })));
  const request = { fairshare: 5, resetId: 'r' };
  slurm.clearCalls();
  expect(await statusOf(backend(), request)).toBe('failed');
  for (const flaw of [
    { limitType: 'GrpJobs' },
    { limits: { cpu: -5 } },
    ...['absent', 'root', 'p_climate', 'p_uni', 'a,b'].map((id) => ({ resource: allocation(id) })),
  ]) {
    expect(await statusOf(periodic(), { ...request, ...flaw })).toBe('failed');
  }
  expect(slurm.writes()).toEqual([]);
});

test('a TRES that the cluster lacks fails the verdict, but not the rest', async () => {
  const agent = periodic();
  await agent.perform(create(alloc));
  const { outcome } = await send(agent, { limits: { cpu: 7, disk: 1 }, resetId: 'r' });
  expect([outcome.status, outcome.error.message]).toEqual([
    'failed',
    expect.stringMatching(/disk/),
  ]);
  expect([await values(), resets().length]).toEqual(['1|cpu=7||', 1]);
});

test('a used-up limit holds the next job, and the reset releases it, once', async () => {
  const state = memoryState();
  const agent = periodic({ state });
  await agent.perform(create(alloc));
  await runJob(5);
  await send(agent, { limits: { cpu: 1 } });
  await until(
    'slurmctld to have the limit',
    async () => (await slurm.command('sshare', ['-nP', '-Aa', '-oGrpTRESMins'])).trim() === 'cpu=1',
  );
  await slurm.sbatch({ user: 'daemon', account: 'a', script: 'sleep 1' });
  await until(
    'the hold',
    async () => (await slurm.queue())[0].reason === 'AssocGrpCPUMinutesLimit',
  );

  expect(await statusOf(agent, { limits: { cpu: 1 }, resetId: 'april' })).toBe('done');
  await until('the held job to run', async () => (await slurm.queue()).length === 0);
  expect(await statusOf(periodic({ state }), { resetId: 'april' })).toBe('done');
  expect(resets()).toHaveLength(1);
  expect(await rawUsage()).toBeGreaterThan(0);
});

/** An agent whose state stops being written at the nth write, as if it had been killed there. */
function dyingAt(nth, when, state) {
  let writes = 0;
  async function set(key, value) {
    const dies = ++writes === nth;
    if (!dies || when === 'after') await state.set(key, value);
    if (dies) throw new Error('killed');
  }
  return periodic({ state: { ...state, set } });
}

test('a reset that was cut short is made exactly once', async () => {
  const state = memoryState();
  await periodic().perform(create(alloc));
  await runJob(3);
  await send(dyingAt(1, 'after', state), { resetId: 'april' });
  expect(resets()).toHaveLength(0);
  await send(dyingAt(2, 'before', state), { resetId: 'april' });
  expect([resets().length, await rawUsage()]).toEqual([1, 0]);

  await runJob(1);
  expect(await statusOf(periodic({ state }), { resetId: 'april' })).toBe('done');
  expect(resets()).toHaveLength(1);

  // Usage that has only decayed a little since the intent is no sign of a reset.
  const intent = { id: 'may', rawUsage: (await rawUsage()) + 2, time: Date.now() - 7 * 86_400_000 };
  await state.set('resets/a', { done: [], intent });
  expect(await statusOf(periodic({ state }), { resetId: 'may' })).toBe('done');
  expect([resets().length, await rawUsage()]).toEqual([2, 0]);
});

test('an outage is retried, and the reset is not lost', async () => {
  const agent = periodic();
  await agent.perform(create(alloc));
  slurm.injectFault({ action: 'fail', match: '^sshare' });
  expect(await statusOf(agent, { resetId: 'r' })).toBe('retry');
  expect([await statusOf(agent, { resetId: 'r' }), resets().length]).toEqual(['done', 1]);
  await slurm.stopSlurmdbd();
  expect(await statusOf(agent, { fairshare: 2 })).toBe('retry');
});
