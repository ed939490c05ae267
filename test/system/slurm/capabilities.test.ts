import { describe, expect, test } from 'vitest';
import {
  allocation,
  component,
  create,
  group,
  join,
  leave,
  terminate,
  update,
} from '../../support/slurm-plugin.js';
import { run } from '../../support/slurm-processes.js';
import { accounts, backend, defaultOf, show, slurm, useSlurm, writesOf } from './cluster.js';

useSlurm();

const alloc = allocation('a', ['ann', 'ben'], { limits: { cpu: 10 } });

describe('per-user limits', () => {
  const limited = (id, limitsOf) => ({
    ...allocation(id),
    members: Object.entries(limitsOf).map(([username, limits]) => ({ username, limits })),
  });
  const own = async () =>
    (await show('assoc', 'Account,User,MaxTRESMins', 'WOPLimits')).filter((row) =>
      /\|\w+\|./.test(row),
    );

  test('are set, narrowed and cleared, on every partition; unknown ones stay', async () => {
    const agent = backend({
      enforce_offering_partitions: true,
      offering: { partitions: ['p1', 'p2'] },
    });
    await agent.perform(create(alloc));
    await agent.settle(limited('a', { ann: { cpu: 2.9, mem: 1 }, ben: { cpu: 1 } }));
    expect((await own())[0]).toBe('a|ann|cpu=120000,mem=60G');
    await agent.settle(limited('a', { ann: { mem: 1 }, ben: {} }));
    expect(await own()).toEqual(['a|ann|mem=60G', 'a|ann|mem=60G']);
    expect(await agent.adjustments(alloc)).toEqual([]);
  });

  test('an inherited limit is neither cleared nor taken for their own', async () => {
    const agent = backend({ components: [component('nodes', { targets: { cpu: 64, nope: 1 } })] });
    await agent.perform(create(alloc));
    await slurm.sacctmgr('modify', 'account', 'a', 'set', 'MaxTRESMins=cpu=128');
    expect(await agent.adjustments(limited('a', { ann: {}, ben: {} }))).toEqual([]);
    await agent.settle(limited('a', { ann: { nodes: 2 }, ben: {} }));
    expect(await own()).toEqual(['a|ann|cpu=128']);
  });

  test('a new member gets them in the same apply, and equal ones share a command', async () => {
    const agent = backend();
    const one = { cpu: 1 };
    const all = [
      limited('a', { ann: one, Cat: one }),
      limited('b', { Cat: one, ann: one }),
      limited('c', { ann: {}, ben: one }),
    ];
    await agent.perform(...all.map(({ backendId }) => create({ ...alloc, backendId })));
    const changes = [
      ...(await agent.adjustments(...all)),
      join(all[0], 'Cat'),
      join(all[1], 'Cat'),
    ];
    expect(changes[0].adjustment.bestEffort).toBe(true);
    expect(await writesOf(() => agent.perform(...changes))).toHaveLength(3);
    expect(await own()).toEqual(
      ['a|ann', 'a|cat', 'b|ann', 'b|cat', 'c|ben'].map((row) => `${row}|cpu=60000`),
    );
    expect(await writesOf(() => agent.perform(...changes))).toEqual([]);
  });
});

describe('qos_management', () => {
  const qos_management = {
    enabled: true,
    grp_tres: 'cpu=4',
    max_jobs: 2,
    max_submit: 3,
    max_wall: '30:00',
    min_tres_per_job: 'cpu=1',
    additional_qos: ['extra'],
  };
  const managing = async (settings = {}) => {
    await slurm.sacctmgr('add', 'qos', 'extra,paused');
    return backend({ qos_management, qos_paused: 'paused', ...settings });
  };
  const attached = async () => (await show('assoc', 'QOS,DefaultQOS', 'account=a', 'user='))[0];
  const defined = () =>
    show('qos', 'Flags,GrpTRES,MaxJobsPU,MaxSubmitPU,MaxWall,MinTRES', 'name=a');

  test.each([false, true])('follows the allocation, with soft_delete %s', async (soft_delete) => {
    const agent = await managing({ soft_delete });
    await agent.perform(create(alloc));
    expect(await defined()).toEqual(['DenyOnLimit,NoDecay|cpu=4|2|3|00:30:00|cpu=1']);
    expect([await attached(), await agent.adjustments(alloc)]).toEqual(['a,extra,normal|a', []]);
    expect(await writesOf(() => agent.perform(create(alloc)))).toEqual([]);
    await agent.settle({ ...alloc, status: 'paused' });
    expect(await attached()).toBe('paused|paused');
    await agent.settle(alloc);
    expect(await attached()).toBe('a,extra,normal|a');
    await agent.perform(terminate(alloc));
    expect(await show('qos', 'Name')).toEqual(['extra', 'normal', 'paused']);
    await agent.perform(create(alloc));
    expect(await attached()).toBe('a,extra,normal|a');
  });

  test('a QoS that the agent did not make is left alone until it is marked', async () => {
    const agent = await managing();
    await slurm.sacctmgr('add', 'qos', 'a', 'MaxJobs=9');
    await agent.perform(create(alloc));
    expect([await attached(), await agent.adjustments(alloc)]).toEqual(['normal|', []]);
    await slurm.sacctmgr('modify', 'account', 'a', 'set', 'QOS=normal,a');
    expect(await agent.adjustments(alloc)).toEqual([]);
    await agent.perform(terminate(alloc), create(allocation('b')));
    await backend().perform(create(alloc));
    await slurm.sacctmgr('modify', 'qos', 'a', 'set', 'Description=waldur-allocation');
    await agent.settle(alloc);
    expect([await attached(), await defined()]).toEqual(['a,extra,normal|a', ['||9|||']]);
  });

  test('a QoS that Slurm refuses fails the order before there is an account', async () => {
    const agent = await managing({ qos_management: { enabled: true, flags: 'Bogus' } });
    expect(await agent.attempt(create(alloc))).toEqual([expect.stringMatching(/^failed: .*Bogus/)]);
    expect(await accounts()).toEqual(['root|']);
  });
});

test('only allocations are offered for import, whatever the text around them', async () => {
  const add = (name, ...options) => slurm.sacctmgr('add', 'account', name, ...options);
  await add('top', 'Organization=p_climate');
  await add('home', 'Organization=p_climate');
  const agent = backend({ root_account: 'top', default_account: 'home', project_prefix: 'P_' });
  await agent.perform(create(alloc));
  await add('odd', 'Organization=p_sea', 'Description=one|two\nthree|p_x');
  await add('foreign', 'Organization=else|where\nat all');
  await add('p_empty');
  await add('p_byhand', 'Organization=p_climate');
  await add('gone', 'Organization=p_climate');
  await slurm.sacctmgr('remove', 'account', 'where', 'name=gone', 'cluster=c1');
  expect(await agent.importer.list()).toEqual([
    { backendId: 'a', projectSlug: 'climate', limits: { cpu: 10 } },
    { backendId: 'odd', projectSlug: 'sea', limits: {} },
  ]);
});

describe('diagnostics', () => {
  async function problems(settings) {
    const findings = await backend(settings).diagnostics.check();
    const bad = findings.filter(({ status }) => status !== 'ok');
    expect(bad.filter(({ advice }) => !advice)).toEqual([]);
    return bad.map(({ subject }) => subject);
  }

  test('find nothing on a sound site, and each mistake on another', async () => {
    const offering = { backendId: 'C1', partitions: ['p2'] };
    expect(
      await problems({ cluster_name: 'c1', enforce_offering_partitions: true, offering }),
    ).toEqual([]);
    expect(
      await problems({
        cluster_name: 'c1',
        offering: { backendId: 'c2' },
        ...{
          default_account: 'x',
          root_account: 'y',
          parent_account: 'z',
          default_partition: 'p9',
        },
        ...{ qos_default: 'normal,x', qos_paused: 'y' },
        qos_management: { enabled: true, additional_qos: ['z'] },
        periodic_limits: { enabled: true, limit_type: 'GrpJobs' },
        components: [component('cpu'), component('nodes', { targets: { cpu: 1, gpu: 1 } })],
      }),
    ).toEqual([
      ...['cluster_name', 'default_account', 'root_account', 'parent_account', 'component nodes'],
      ...[
        'qos_default',
        'qos_paused',
        'qos_management.additional_qos',
        'partition p9',
        'periodic_limits',
      ],
    ]);
    expect(await problems({ cluster_name: 'c9' })).toContain('cluster_name');
    expect(slurm.writes()).toEqual([]);
  });

  test('one daemon or program that fails hides nothing else', async () => {
    slurm.injectFault({ action: 'fail', match: '^sshare|show partition', times: 2 });
    expect(await problems({ qos_paused: 'x' })).toEqual(['sshare', 'qos_paused', 'slurmctld']);
    slurm.injectFault({ action: 'fail', match: 'show cluster' });
    expect(await problems({ default_partition: 'p9' })).toEqual(['slurmdbd', 'partition p9']);
  });

  test('the suggested commands make the change', async () => {
    await slurm.sacctmgr('add', 'qos', 'paused');
    const agent = backend({ qos_paused: 'paused', default_account_policy: 'individual' });
    await agent.perform(create(allocation('b', ['ben'])), create(alloc));
    const members = [{ username: 'ann', limits: { cpu: 1 } }, { username: 'cat$' }];
    const wanted = {
      ...alloc,
      members,
      status: 'paused',
      limits: { cpu: 3 },
      customer: group('lab', "Bob's $lab"),
    };
    const changes = [
      update(wanted),
      join(wanted, 'cat$'),
      leave(wanted, 'ben'),
      ...(await agent.adjustments(wanted)),
    ];
    const lines = [];
    for (const change of changes) lines.push(...(await agent.diagnostics.commandsFor(change)));
    expect(lines[0]).toBe('sacctmgr -i modify account where name=a set GrpTRESMins=cpu=180000');
    expect(slurm.writes()).toHaveLength(1);
    await run('sh', ['-ec', lines.join('\n')], {
      env: { PATH: `${slurm.binPath}:${process.env.PATH}` },
    });
    expect(await agent.look(wanted)).toMatchObject({
      members: ['ann', 'cat$'],
      limits: { cpu: 3 },
      adjustments: [],
    });
    expect(await defaultOf('ben')).toBe('b');
    await expect(agent.diagnostics.commandsFor(leave(allocation('root'), 'ann'))).rejects.toThrow(
      /root/,
    );
  });
});
