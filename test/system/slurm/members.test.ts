import { describe, expect, test } from 'vitest';
import { allocation, create, join, leave, terminate } from '../../support/slurm-plugin.js';
import { until } from '../../support/slurm-processes.js';
import { backend, defaultOf, rowsOf, show, slurm, useSlurm, writesOf } from './cluster.js';

useSlurm({ preserveCaseUser: true });

const [one, two, three] = ['one', 'two', 'three'].map((id) => allocation(id, ['daemon', 'bin']));
const annOn = (account) =>
  show('assoc', 'Partition,QOS,DefaultQOS,Fairshare', 'user=ann', `account=${account}`);

describe('default account', () => {
  test.each([
    ['common', 'root', 'root'],
    ['individual', 'two', 'three'],
    ['none', 'one', 'one'],
  ])('under %s it is %s, and after another join %s', async (policy, first, later) => {
    const agent = backend({ default_account_policy: policy });
    await agent.perform(create(one), create(two));
    expect(await defaultOf('bin')).toBe(first);
    await agent.perform(create(three));
    expect(await defaultOf('bin')).toBe(later);
    expect(await show('assoc', 'User', 'account=root', 'user=bin')).toHaveLength(
      policy === 'common' ? 1 : 0,
    );
  });

  test('moves before it is removed, so that jobs without an account still run', async () => {
    const agent = backend({ default_account_policy: 'individual' });
    await agent.perform(create(one), create(two), create(three));
    await agent.perform(leave(three, 'daemon'), leave(one, 'daemon'));
    await slurm.waitForJob(await until('a job', () => slurm.sbatch({ user: 'daemon' })));
    expect(await defaultOf('daemon')).toBe('two');
    await agent.perform(terminate(three), terminate(two));
    expect(await show('user', 'User,DefaultAccount')).toEqual(['bin|one', 'root|root']);
  });
});

describe('terms', () => {
  const offering = { partitions: ['p2', 'p1'] };
  const enforced = { qos_enforcement_enabled: true, enforce_offering_qos: true };

  test.each([
    [{ offering }, {}, ['|normal||parent']],
    [{ default_partition: 'p2' }, {}, ['p2|normal||1']],
    [
      { offering, enforce_offering_partitions: true, default_partition: 'p2' },
      {},
      ['p1|normal||parent', 'p2|normal||parent'],
    ],
    [{ enforce_offering_qos: true }, { qos: 'high' }, ['|normal||parent']],
    [{ ...enforced, default_partition: 'p2' }, { qos: 'high' }, ['p2|high|high|parent']],
    [
      { ...enforced, default_partition: 'p2' },
      { qos: 'high', partition: 'p1' },
      ['p1|high|high|parent'],
    ],
  ])('%j with attributes %j', async (settings, attributes, rows) => {
    await slurm.sacctmgr('add', 'qos', 'high');
    const resource = allocation('one', ['ann'], { attributes });
    await backend(settings).perform(create(resource));
    expect([await annOn('one'), await annOn('root')]).toEqual([rows, rows]);
    expect(
      await writesOf(() => backend({ default_partition: 'p3' }).perform(join(resource, 'ann'))),
    ).toEqual([]);
    await backend(settings).perform(leave(resource, 'ann'));
    expect(await annOn('one')).toEqual([]);
  });

  test('an unknown or misreadable QoS fails only its own allocation', async () => {
    const agent = backend(enforced);
    const unknown = allocation('unknown', ['ann'], { attributes: { qos: 'nope' } });
    const misread = allocation('misread', ['ann'], {
      attributes: { qos: "normal':AdminLevel='Admin" },
    });
    expect(
      await agent.attempt(create(unknown), create(misread), create(one), join(unknown, 'ann')),
    ).toEqual([
      expect.stringMatching(/^failed: .*bad qos 'nope'/),
      expect.stringMatching(/^failed: .*not a valid QoS name/),
      'done',
      expect.stringMatching(/^failed: .*bad qos/),
    ]);
    expect(await show('user', 'User')).toEqual(['bin', 'daemon', 'root']);
    expect(await rowsOf('misread')).toEqual([]);
  });
});

test('PreserveCaseUser keeps the capitals of a name', async () => {
  const agent = backend({ default_account_policy: 'individual' });
  const [first, second] = ['one', 'two'].map((id) => allocation(id, ['A.Smith']));
  await agent.perform(create(first), create(second));
  expect(await show('assoc', 'User', 'account=one')).toEqual(['A.Smith']);
  expect((await agent.look(first)).members).toEqual(['a.smith']);
  await agent.perform(leave(second, 'a.smith'));
  expect(await show('user', 'User,DefaultAccount')).toEqual(['A.Smith|one', 'root|root']);
  await agent.perform(leave(first, 'a.smith'));
  expect(await rowsOf('one')).toHaveLength(1);
});

describe('jobs', () => {
  test.each([{}, { cluster_name: 'c1' }])(
    "with %j, only a leaver's jobs in that account go",
    async (settings) => {
      const agent = backend(settings);
      await agent.perform(create(one), create(two));
      const running = await slurm.sbatch({ user: 'daemon', account: 'one', script: 'sleep 600' });
      await slurm.sbatch({ user: 'daemon', account: 'one', hold: true, args: ['--array=1-3'] });
      await slurm.sbatch({ user: 'daemon', account: 'one', args: ['--begin=now+1hour'] });
      const colleague = await slurm.sbatch({ user: 'bin', account: 'one', hold: true });
      const elsewhere = await slurm.sbatch({ user: 'daemon', account: 'two', hold: true });
      await slurm.waitForJob(running, 'RUNNING');
      const waiting = async () =>
        (await slurm.queue()).filter((job) => job.state !== 'COMPLETING').map((job) => job.id);

      await until(
        'the removal',
        async () => (await agent.attempt(leave(one, 'daemon')))[0] === 'done',
      );
      expect(await waiting()).toEqual([colleague, elsewhere]);
      expect((await agent.look(one)).members).toEqual(['bin']);

      await until('the end', async () => (await agent.attempt(terminate(one)))[0] === 'done');
      expect(await waiting()).toEqual([elsewhere]);
      expect(agent.logged).toEqual([]);
    },
  );

  test('a removal is pending while the jobs do not end', async () => {
    const agent = backend();
    await agent.perform(create(one));
    await slurm.waitForJob(
      await slurm.sbatch({ user: 'bin', account: 'one', script: 'sleep 600' }),
      'RUNNING',
    );
    slurm.injectFault({ action: 'fail', match: '^scancel', times: Infinity });
    expect(await agent.attempt(leave(one, 'bin'), leave(one, 'daemon'))).toEqual([
      'pending',
      'done',
    ]);
  });
});

test('leavers of many accounts share commands, and nobody else goes with them', async () => {
  const teams = { a: ['ann', 'ben'], b: ['ben', 'cat'], c: ['dan', 'eve'], d: ['ann', 'fay'] };
  const [a, b, c, d] = Object.entries(teams).map(([name, team]) => allocation(name, team));
  const agent = backend();
  await agent.perform(...[a, b, c, d].map((one) => create(one)));
  slurm.clearCalls();
  await agent.perform(leave(a, 'ann'), leave(b, 'ben'), leave(c, 'dan'), leave(d, 'fay'));
  expect(slurm.writes()).toHaveLength(2);
  const left = await Promise.all([a, b, c, d].map(async (one) => (await agent.look(one)).members));
  expect(left).toEqual([['ben'], ['cat'], ['eve'], ['ann']]);
});
