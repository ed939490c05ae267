import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { allocation, component, create } from '../../support/slurm-plugin.js';
import { backend, callsOf, slurm, useSlurm } from './cluster.js';

useSlurm();
afterEach(() => vi.useRealTimers());

const HOUR = 3_600_000;
const month = (id, next) => ({ id, start: new Date(`${id}-01`), end: new Date(`${next}-01`) });
const MONTHS = [month('2025-03', '2025-04'), month('2025-04', '2025-05')];
const at = (hours) => new Date(Date.parse('2025-04-01') + Math.round((hours * HOUR) / 1000) * 1000);
const resources = ['one', 'two'].map((name) =>
  allocation(name, ['ann', 'ben'], { limits: { hours: 20 }, startDate: '2025-03-01' }),
);
const rules = [
  { qos: ['preempt'], factor: 0.5, minimum_minutes: 120 },
  { qos: ['premium'], factor: 2, raised: { after_percent: 20, factor: 4 } },
  { share_of: { cpu: 3 } },
];
const components = [
  component('cpu'),
  component('mem'),
  { ...component('hours', { factor: 60 }), options: { charge: { rules } } },
];

async function prepare() {
  await slurm.sacctmgr('add', 'qos', 'preempt,premium');
  await backend().perform(...resources.map((one) => create(one)));
}

const meter = () => backend({ components, waldur: { list: async () => [] } });

async function figuresAt(now, agent, some = resources) {
  vi.useFakeTimers({ toFake: ['Date'], now });
  const months = await Promise.all(MONTHS.map((one) => agent.usage(some, one)));
  vi.useRealTimers();
  const lines = (who, amounts) => [...amounts].map(([type, amount]) => `${who} ${type} ${amount}`);
  return months.map((usages) =>
    [...usages]
      .flatMap(([account, { total, byUser }]) => [
        ...lines(account, total),
        ...[...byUser].flatMap(([user, amounts]) => lines(`${account} ${user}`, amounts)),
      ])
      .sort(),
  );
}

const hours = (most) => fc.integer({ min: 0, max: most * 3600 }).map((seconds) => seconds / 3600);
const anyRun = fc.record({
  /** From the end of the run before until it is queued, and from then until it starts. */
  pause: hours(4),
  wait: hours(2),
  length: hours(7),
  /** How long its end takes to be recorded. */
  delay: fc.constantFrom(0, 0, 0, 0, 0, 3),
});
const anyJob = fc.record({
  account: fc.constantFrom('one', 'two'),
  user: fc.constantFrom('ann', 'ben'),
  qos: fc.constantFrom('normal', 'preempt', 'premium'),
  tres: fc.record({
    node: fc.constant(1),
    cpu: fc.integer({ min: 1, max: 3 }),
    mem: fc.integer({ min: 1, max: 999 }),
  }),
  from: fc.integer({ min: -12, max: 10 }),
  runs: fc.oneof({ arbitrary: fc.tuple(anyRun), weight: 3 }, fc.tuple(anyRun, anyRun)),
});

/** What accounting knows at that hour. */
function recordsAt(now, jobs) {
  return jobs.flatMap(({ from, runs, ...job }, index) => {
    let time = from;
    return runs.flatMap(({ pause, wait, length, delay }) => {
      const [submit, start] = [time + pause + 0.01, time + pause + 0.01 + wait];
      time = start + length;
      if (submit > now) return [];
      const run = { ...job, id: index + 1, submit: at(submit) };
      if (start > now) return { ...run, allocated: {} };
      return { ...run, start: at(start), end: time + delay <= now ? at(time) : undefined };
    });
  });
}

test('reading only recent jobs gives the figures of a whole read', async () => {
  await prepare();
  const timeline = fc.array(anyJob, { minLength: 8, maxLength: 14 });
  const property = fc.asyncProperty(timeline, async (jobs) => {
    const daemon = meter();
    for (const now of [-5, -2, 0.5, 4, 6.5, 9, 12, 15, 18]) {
      // The second account is new at first, and is later left out for a while.
      const some = [-5, 9].includes(now) ? resources.slice(0, 1) : resources;
      await slurm.deleteJobs();
      await slurm.insertJobs(recordsAt(now, jobs));
      const recent = await figuresAt(at(now), daemon, some);
      expect(recent, `at hour ${now}`).toEqual(await figuresAt(at(now), meter(), some));
    }
  });
  await fc.assert(property, { seed: 9, numRuns: 4, endOnFailure: true });
});

test('a daemon reads from its last report on, and everything once a day', async () => {
  await prepare();
  const daemon = backend({ components: [component('cpu')] });
  const anHour = (from) => ({
    account: 'one',
    user: 'ann',
    tres: { cpu: 1 },
    start: at(from),
    end: at(from + 1),
  });
  async function reportAt(now) {
    let figures;
    const calls = await callsOf(async () => (figures = await figuresAt(at(now), daemon)));
    const starts = calls
      .flat()
      .filter((arg) => arg.startsWith('--starttime='))
      .map((arg) => arg.slice(-14, -6));
    return {
      starts: starts.sort(),
      minutes: figures.map((lines) => lines.find((line) => line.startsWith('one cpu'))),
    };
  }
  await slurm.insertJobs([anHour(-30), anHour(30)]);
  expect(await reportAt(40)).toEqual({
    starts: ['03-01T00', '04-01T00'],
    minutes: ['one cpu 60', 'one cpu 60'],
  });
  await slurm.insertJobs([anHour(40), anHour(-20)]);
  expect(await reportAt(45)).toEqual({
    starts: ['04-02T15'],
    minutes: ['one cpu 60', 'one cpu 120'],
  });
  expect(await reportAt(64)).toEqual({
    starts: ['03-01T00', '04-01T00'],
    minutes: ['one cpu 120', 'one cpu 120'],
  });
});
