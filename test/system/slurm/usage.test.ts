import { expect, test } from 'vitest';
import { allocation, component, create, leave } from '../../support/slurm-plugin.js';
import { backend, callsOf, slurm, useSlurm } from './cluster.js';

useSlurm();

const alloc = allocation('Alloc', ['ann', 'ben']);
const inMinutes = ['cpu', 'mem', 'gres/gpu', 'gres/gpu:a100'].map((type) => component(type));
const month = (start, end) => ({ id: '', start: new Date(start), end: new Date(end) });
const march = month('2025-03-01T00:00+02:00', '2025-04-01T00:00+03:00');
const april = month('2025-04-01T00:00+03:00', '2025-05-01T00:00+03:00');
const plain = (amounts) =>
  Object.fromEntries([...amounts].map(([type, sum]) => [type, sum.toNumber()]));

function job(start, seconds, tres, more = {}) {
  const end = new Date(Date.parse(start) + seconds * 1000);
  return { account: 'alloc', user: 'ann', start, end, tres, ...more };
}

async function usageOf(jobs, components = inMinutes, settings = {}) {
  const agent = backend({ components, ...settings });
  await agent.perform(create(alloc));
  await slurm.insertJobs(jobs);
  return async (period) => (await agent.usage([alloc], period)).get('Alloc');
}

test("a job across the month's edge is split to the second, in the month's zone", async () => {
  const usageIn = await usageOf([
    job('2025-03-31T22:00+03:00', 5 * 3600, { cpu: 1 }),
    job('2025-03-31T23:00+03:00', 3600, { cpu: 1 }, { user: 'ben' }),
  ]);
  expect(plain((await usageIn(march)).total)).toEqual({ cpu: 180 });
  const { total, byUser } = await usageIn(april);
  expect([plain(total), [...byUser.keys()]]).toEqual([{ cpu: 180 }, ['ann']]);
});

test('bills requested TRES of the last run, with memory floored for each job', async () => {
  const usageIn = await usageOf([
    job('2025-03-02T00:00Z', 90, { cpu: 1, mem: 1537 }, { allocated: { cpu: 16, mem: 9999 } }),
    job('2025-03-02T00:00Z', 90, { cpu: 1, mem: 1537 }),
    job('2025-03-03T00:00Z', 6000, { cpu: 2 }, { id: 77, user: 'ben' }),
    job(
      '2025-03-04T00:00Z',
      60,
      { cpu: 2, 'gres/gpu': 1, 'gres/gpu:a100': 1 },
      { id: 77, user: 'ben' },
    ),
  ]);
  await backend().perform(leave(alloc, 'ben'));
  const { total, byUser } = await usageIn(march);
  expect(plain(total)).toEqual({ cpu: 5, mem: 4610, 'gres/gpu': 1, 'gres/gpu:a100': 1 });
  expect(plain(byUser.get('ann'))).toEqual({ cpu: 3, mem: 4610 });
  expect(plain(byUser.get('ben')).cpu).toBe(2);
});

test.each([
  [{ usage_tres: 'allocated' }, 16],
  [{ usage_count_requeued_runs: true }, 11],
  [{ usage_tres: 'allocated', usage_count_requeued_runs: true }, 176],
])('%j bills %i CPU-minutes for a requeued job', async (settings, cpu) => {
  const same = { id: 77, allocated: { cpu: 16 } };
  const runs = [
    job('2025-03-03T00:00Z', 600, { cpu: 1 }, same),
    job('2025-03-04T00:00Z', 60, { cpu: 1 }, same),
  ];
  const usageIn = await usageOf(runs, inMinutes, settings);
  expect(plain((await usageIn(march)).total)).toEqual({ cpu });
});

test('mapped usage is the sum over the targets', async () => {
  const components = [component('nodes', { targets: { cpu: 3840, 'gres/gpu': 240 } })];
  const usageIn = await usageOf(
    [job('2025-03-02T00:00Z', 3600, { cpu: 128, 'gres/gpu': 4 })],
    components,
  );
  expect(plain((await usageIn(march)).total)).toEqual({ nodes: 3 });
});

test('many accounts take two processes; an idle one is empty and an absent one left out', async () => {
  const agent = backend({ cluster_name: 'c1' });
  const busy = Array.from({ length: 20 }, (_, n) => allocation(`a${n}`, ['ann']));
  await agent.perform(...[...busy, alloc].map(create));
  const hour = (_, n) => job('2025-03-02T00:00Z', 3600, { cpu: 10 }, { account: `a${n % 20}` });
  await slurm.insertJobs(Array.from({ length: 2000 }, hour));
  const all = [...busy, alloc, allocation('absent'), allocation('a0,a1'), allocation('')];
  let usage;
  expect(await callsOf(async () => (usage = await agent.usage(all, march)))).toHaveLength(2);
  expect([...usage.values()].map(({ total }) => plain(total))).toEqual([
    ...busy.map(() => ({ cpu: 1 })),
    {},
  ]);
});

test('sacct failing after some rows gives no part of the month', async () => {
  const usageIn = await usageOf([job('2025-03-02T00:00Z', 60, { cpu: 1 })]);
  slurm.injectFault({ action: 'run-then-fail', match: '^sacct ' });
  await expect(usageIn(march)).rejects.toThrow(/sacct exited with 1/);
});
