import { expect, test } from 'vitest';
import { limitComponent } from '../../support/config-file.js';
import { createScene, monthId } from '../../support/scene.js';
import { until } from '../../support/slurm-processes.js';
import { rowsOf, slurm, useSlurm } from './cluster.js';

useSlurm();

const RULES = [
  { qos: ['preempt'], partition: ['gpu'], factor: 0.25, minimum_minutes: 120 },
  { qos: ['preempt'], factor: 0.5, minimum_minutes: 120 },
  { qos: ['shared'], partition: ['gpu'], share_of: { 'gres/gpu': 4 } },
  { qos: ['premium'], factor: 2, raised: { after_percent: 20, factor: 4 } },
  { qos: ['overrun'], factor: 0 },
  { qos: ['regular'] },
];
const charged = (charge = {}) =>
  limitComponent({ unit_factor: 60, charge: { rules: RULES, ...charge } });
const [EARLIER, LAST] = [monthId(2), monthId(1)];
const at = (month, hours) => new Date(Date.parse(`${month}-01`) + hours * 3_600_000);

function job(qos, partition, minutes, tres, start = at(LAST, 24), more = {}) {
  const end = new Date(start.getTime() + minutes * 60_000);
  return {
    account: 'a_alloc',
    user: 'ann',
    qos,
    partition,
    start,
    end,
    tres: { cpu: 1, ...tres },
    ...more,
  };
}

async function siteWith(components, users = ['ann']) {
  await slurm.sacctmgr('add', 'qos', 'preempt,shared,premium,overrun,regular');
  const scene = await createScene({ slurm, components, globals: { reporting_periods: 3 } });
  for (const user of users) scene.member(user);
  const limits = Object.fromEntries(Object.keys(components).map((type) => [type, 100]));
  const resource = await scene.provision({ limits });
  resource.created = at(monthId(3), 0);
  async function billed(month = LAST) {
    expect((await scene.pass('usage')).failures).toEqual([]);
    return scene.waldur.usageOf(resource, month);
  }
  return { ...scene, resource, billed };
}

test("NERSC's figures reach Waldur, and the component sets no limit in Slurm", async () => {
  const cases = {
    ann: [6, job('preempt', 'cpu', 240, { node: 3 })],
    ben: [1.75, job('regular', 'gpu', 35, { node: 3, 'gres/gpu': 12 })],
    cat: [5, job('shared', 'gpu', 600, { node: 1, 'gres/gpu': 2 })],
    dan: [1, job('preempt', 'cpu', 30, { node: 1 })],
    eve: [0, job('overrun', 'cpu', 600, { node: 8 })],
    fay: [3, job('normal', 'cpu', 60, { node: 1 })],
  };
  const site = await siteWith({ hours: charged({ default_factor: 3 }) }, Object.keys(cases));
  await slurm.insertJobs(Object.entries(cases).map(([user, [, one]]) => ({ ...one, user })));
  expect(await site.billed()).toEqual({
    totals: { hours: 16.75 },
    users: Object.fromEntries(Object.entries(cases).map(([user, [hours]]) => [user, { hours }])),
  });
  expect(site.logs.filter(({ level }) => level >= 40).map(({ event }) => event)).toEqual([
    expect.stringMatching(
      /No charge rule of hours matches QoS "normal" in partition "cpu".*factor, 3/,
    ),
  ]);
  expect(await rowsOf('a_alloc')).toContain('a_alloc||p_climate||normal|||1');
  await site.pass('members');
  expect(await site.plan()).toEqual({ changes: [], errors: [] });
});

test('partitions make separate pools, beside a plain component', async () => {
  const site = await siteWith({
    on_cpu: charged({ partitions: ['cpu'] }),
    on_gpu: charged({
      partitions: ['gpu'],
      tres: 'gres/gpu',
      rules: [{}],
      machine_factor: { gpu: 1.5 },
    }),
    cpu: limitComponent({ unit_factor: 60 }),
  });
  await slurm.insertJobs([
    job('regular', 'cpu', 60, { node: 2, cpu: 8 }),
    job('regular', 'gpu', 120, { node: 1, cpu: 4, 'gres/gpu': 3 }),
  ]);
  expect((await site.billed()).totals).toEqual({ on_cpu: 2, on_gpu: 9, cpu: 16 });
});

test("a minimum is paid once across a month's edge, and for each run that began", async () => {
  const site = await siteWith({ hours: charged() }, ['ann', 'ben', 'cat', 'dan', 'eve']);
  const preempt = (user, minutes, hours, more = {}) =>
    job('preempt', 'cpu', minutes, { node: 2 }, at(LAST, hours), { user, ...more });
  await slurm.insertJobs([
    preempt('ann', 60, -0.5),
    preempt('ben', 300, -0.5),
    preempt('cat', 240, -3),
    preempt('dan', 30, -0.5),
    preempt('dan', 30, 0),
    preempt('eve', 0, 5, { id: 7 }),
    preempt('eve', 10, 9, { id: 7 }),
    preempt('eve', 0, 12, { allocated: {} }),
  ]);
  const hoursIn = async (month) =>
    Object.fromEntries(
      Object.entries((await site.billed(month)).users).map(([user, { hours }]) => [user, hours]),
    );
  expect(await hoursIn(EARLIER)).toEqual({ ann: 2, ben: 2, cat: 3, dan: 2 });
  expect(await hoursIn(LAST)).toEqual({ ann: 0, ben: 3, cat: 1, dan: 2, eve: 4 });
});

test('a real job pays its minimum while it runs, and no less when it has ended', async () => {
  const site = await siteWith({ hours: charged({ rules: [{ minimum_minutes: 120 }] }) }, [
    'daemon',
  ]);
  const id = await until('a job', () =>
    slurm.sbatch({ user: 'daemon', account: 'a_alloc', script: 'sleep 60' }),
  );
  await slurm.waitForJob(id, 'RUNNING');
  expect((await site.billed(monthId())).totals).toEqual({ hours: 2 });
  await slurm.command('scancel', [id]);
  await slurm.waitForJob(id, 'CANCELLED');
  expect((await site.billed(monthId())).totals).toEqual({ hours: 2 });
});

test('premium rises for jobs that start after 20% is spent, and a later limit changes no past', async () => {
  const site = await siteWith({ hours: charged() });
  const premium = (hours, start) => job('premium', 'cpu', hours * 60, { node: 1 }, start);
  await slurm.insertJobs([
    job('regular', 'cpu', 60 * 50, { node: 1 }, at(EARLIER, 0)),
    premium(6, at(EARLIER, 100)),
    premium(10, at(LAST, 0)),
    premium(1, at(LAST, 2)),
    premium(1, at(LAST, 3)),
  ]);
  // At hour 2, 12 + 4 of 100 are spent. At hour 3 that is 12 + 6 + 2.
  expect((await site.billed(EARLIER)).totals).toEqual({ hours: 62 });
  expect((await site.billed()).totals).toEqual({ hours: 20 + 2 + 4 });

  site.waldur.orderUpdate(site.resource, { hours: 1000 });
  await site.pass('orders');
  expect((await site.billed()).totals).toEqual({ hours: 26 });
});

test.each([
  ['with', { hours: charged() }],
  ['without', { node: limitComponent({ unit_factor: 60 }) }],
])('%s rules, agent usage adds up to what Waldur has', async (_, components) => {
  const [type] = Object.keys(components);
  const site = await siteWith(components, ['ann', '007']);
  const third = (user, partition) =>
    job('regular', partition, 20, { node: 1 }, undefined, { user });
  await slurm.insertJobs([
    third('ann', 'cpu'),
    third('ann', 'cpu'),
    third('ann', '=1+1'),
    third('007', 'cpu'),
  ]);
  expect((await site.billed()).totals).toEqual({ [type]: 1.33 });

  const explain = async (...flags) =>
    (await site.run(['usage', '--account', 'A_alloc', '--month', LAST, ...flags])).stdout;
  const [json, csv, table] = await Promise.all([
    explain('--json', '--jobs'),
    explain('--csv'),
    explain(),
  ]);
  expect(JSON.parse(json)).toMatchObject({
    rows: ['0.34', '0.33', '0.33', '0.33'].map((figure) => ({
      labels: { job: expect.any(String) },
      usage: { [type]: figure },
    })),
    total: { [type]: '1.33' },
    inWaldur: { [type]: '1.33' },
  });
  expect(csv.split('\r\n')).toEqual([
    `user,qos,partition,${type}`,
    "'007,regular,cpu,0.33",
    "ann,regular,'=1+1,0.33",
    'ann,regular,cpu,0.67',
    '',
  ]);
  expect(table).toMatch(/^total +1\.33$/m);
});

test('a wrong month, account or rule is named', async () => {
  const site = await siteWith({ hours: charged() });
  const month = await site.run(['usage', '--account', 'a_alloc', '--month', '2026-13']);
  expect([month.code, month.stderr]).toEqual([2, expect.stringMatching(/YYYY-MM/)]);
  const account = await site.run(['usage', '--account', 'a_none']);
  expect([account.code, account.stderr]).toEqual([1, expect.stringMatching(/backend_id a_none/)]);
  site.configure({ backend_components: { hours: charged({ rules: [{ factr: 2 }] }) } });
  const file = await site.run(['validate']);
  expect([file.code, file.stdout]).toEqual([
    1,
    expect.stringMatching(/error: charge.rules.0.*factr/),
  ]);
});
