import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { createScene } from '../../support/scene.js';
import { allocation, component, create, terminate } from '../../support/slurm-plugin.js';
import { until } from '../../support/slurm-processes.js';
import { accounts, backend, callsOf, show, slurm, useSlurm, writesOf } from './cluster.js';

/** Nodes without a slurmd, which is enough for Slurm to judge a submission. */
const partition = (name, count, hardware) => [
  ...Array.from(
    { length: count },
    (_, index) =>
      `NodeName=${name}${index} NodeAddr=127.0.0.1 State=DOWN RealMemory=512000 ${hardware}`,
  ),
  `PartitionName=${name} Nodes=${name}[0-${count - 1}]`,
];

useSlurm({
  extraConfiguration: [
    ...partition('cpu', 9, 'CPUs=256'),
    ...partition('gpu', 2, 'CPUs=128 Gres=gpu:4'),
  ],
});

const listOf = async (account) =>
  (await show('assoc', 'QOS,DefaultQOS', `account=${account}`, 'user='))[0];

/** An example's offering with one allocation, made by an orders pass alone. */
async function example(name, limits) {
  const [offering] = parse(readFileSync(`examples/sites/${name}.yaml`, 'utf8')).offerings;
  const scene = await createScene({
    slurm,
    settings: { ...offering.backend_settings, enable_user_homedir_account_creation: false },
    components: offering.backend_components,
  });
  scene.member('daemon');
  return { scene, resource: await scene.provision({ limits }) };
}

async function sync(scene) {
  expect((await scene.pass('orders', 'members')).failures).toEqual([]);
}

async function expectSettled(scene) {
  expect(await writesOf(() => sync(scene))).toEqual([]);
}

const submit = (options) =>
  slurm.sbatch({ user: 'daemon', hold: true, args: `--partition=cpu ${options}`.split(' ') });

/** slurmctld hears of a change a moment after slurmdbd. */
const accepts = (options) => until(`sbatch ${options}`, () => submit(options), 5000);
const refuses = (options, reason) => expect(submit(options)).rejects.toThrow(reason);

describe('the examples', () => {
  test('HiPerGator: investment and burst follow the allocation', async () => {
    const { scene, resource } = await example('hipergator', { cpu: 9, mem: 32400 });
    const own = () => show('qos', 'Name,GrpTRES,Priority,MaxWall', 'name=alloc,alloc-b');
    expect(await own()).toEqual([
      'alloc-b|cpu=81,mem=291600M|900|4-00:00:00',
      'alloc|cpu=9,mem=32400M|36000|31-00:00:00',
    ]);
    expect(await listOf('alloc')).toBe('alloc,alloc-b|alloc');
    expect(await show('assoc', 'Account,GrpTRESMins', 'account=alloc', 'user=')).toEqual([
      'alloc|',
    ]);
    await expectSettled(scene);

    await accepts('-n9 --time=31-0');
    await accepts('-n81 --qos=alloc-b --time=4-0');
    await refuses('-n10 --time=10', /QOSGrpCpuLimit/);
    await refuses('--qos=alloc-b --time=5-0', /QOSMaxWall/);
    await refuses('--qos=normal', /Invalid qos/);

    scene.waldur.orderUpdate(resource, { cpu: 2, mem: 2048 });
    await scene.pass('orders');
    const updated = [
      'alloc-b|cpu=18,mem=18G|900|4-00:00:00',
      'alloc|cpu=2,mem=2G|36000|31-00:00:00',
    ];
    expect(await own()).toEqual(updated);

    await slurm.sacctmgr('modify', 'qos', 'alloc', 'set', 'GrpTRES=cpu=99,node=1');
    expect((await scene.plan()).changes).toContainEqual(
      expect.objectContaining({ from: 'cpu=99,mem=2G,node=1', to: 'cpu=2,mem=2048' }),
    );
    resource.paused = true;
    await sync(scene);
    expect([await own(), await listOf('alloc')]).toEqual([updated, 'stopped|stopped']);
    await slurm.sacctmgr('remove', 'qos', 'alloc');
    resource.paused = false;
    await sync(scene);
    expect([await own(), await listOf('alloc')]).toEqual([updated, 'alloc,alloc-b|alloc']);
    expect(resource.limits).toEqual({ cpu: 2, mem: 2048 });
    await expectSettled(scene);

    scene.waldur.orderTerminate(resource);
    await sync(scene);
    expect(await show('qos', 'Name')).toEqual(['normal', 'stopped']);
  });

  test('NERSC: overrun is for an allocation that is used up', async () => {
    const { scene, resource } = await example('nersc', { node_hours: 100 });
    const active = await listOf('alloc');
    expect(active).toMatch(/regular.*\|debug$/);
    await expectSettled(scene);
    await accepts('-N8 --time=30');
    await accepts('--partition=gpu --qos=shared --gres=gpu:2 --time=10:00:00');
    await refuses('-N9 --time=30', /QOSMaxNode/);
    await refuses('--time=31', /QOSMaxWall/);
    await refuses('--partition=gpu --qos=shared --gres=gpu:3 --time=10', /QOSMaxGRES/);
    await refuses('--qos=overrun --time=10', /Invalid qos/);

    resource.downscaled = true;
    await sync(scene);
    expect(await listOf('alloc')).toBe('overrun,shared_overrun|overrun');
    await accepts('--qos=overrun --time=10');
    await refuses('--qos=regular --time=10', /Invalid qos/);
    resource.downscaled = false;
    await sync(scene);
    expect(await listOf('alloc')).toBe(active);
  });

  test('GRAVITON: sizes by QoS, and priority by organisation', async () => {
    const { scene } = await example('graviton', { cpu: 100000 });
    const customer = scene.waldur.addCustomer({ name: 'som' });
    const project = scene.waldur.addProject({ name: 'Flavour', customer });
    await scene.provision({ project, name: 'inside' });
    const priorities = () => show('assoc', 'Account,Priority', 'account=alloc,inside', 'user=');
    expect(await priorities()).toEqual(['alloc|2', 'inside|10']);
    await expectSettled(scene);
    await accepts('-n8 --time=12:00:00');
    await accepts('-n57 --qos=lattice --time=48:00:00');
    await refuses('-n9 --time=10', /QOSMaxCpu/);
    await refuses('-n56 --qos=lattice --time=10', /QOSMinCpu/);

    await slurm.sacctmgr('modify', 'account', 'org_som', 'set', 'Priority=1');
    await sync(scene);
    expect(await priorities()).toEqual(['alloc|2', 'inside|10']);
  });

  test('UCL: wall time by job size', async () => {
    const { scene } = await example('ucl', { cpu: 100000 });
    await expectSettled(scene);
    await accepts('-n256 --time=48:00:00');
    await accepts('-n512 --qos=medium --time=24:00:00');
    await refuses('-n257 --time=48:00:00', /QOSMaxCpu/);
    await refuses('-n513 --qos=large --time=13:00:00', /QOSMaxWall/);
  });
});

describe('the catalogue', () => {
  const COLUMNS =
    'Priority,MaxWall,GrpTRES,MaxTRES,MaxTRESPU,MinTRES,GrpJobs,GrpSubmit,MaxJobsPU,MaxSubmitPU,' +
    'MaxJobsPA,MaxSubmitPA,UsageFactor,Flags,Preempt,PreemptMode,PreemptExemptTime,GraceTime';
  const everything = {
    ...{ priority: 7, max_wall: '90:30', grp_tres: { mem: 1536, 'gres/gpu': 0 } },
    ...{ max_tres_per_job: { node: 2 }, max_tres_per_user: { cpu: 2048 } },
    ...{ min_tres_per_job: { cpu: 2 }, grp_jobs: 1, grp_submit_jobs: 2, max_jobs_per_user: 3 },
    ...{ max_submit_jobs_per_user: 4, max_jobs_per_account: 5, max_submit_jobs_per_account: 6 },
    ...{ usage_factor: 0.25, flags: ['NoDecay', 'DenyOnLimit'], preempt: ['Low'] },
    ...{ preempt_mode: 'requeue', preempt_exempt_time: '1-2', grace_time: 90 },
  };
  async function keep(catalogue) {
    const { upkeep } = backend({ qos_policy: { catalogue } });
    const outcomes = await upkeep.apply(await upkeep.plan('pass'));
    return { outcomes, left: await upkeep.plan('pass') };
  }

  test('every field is set, and cleared once it is no longer declared', async () => {
    await slurm.sacctmgr('add', 'qos', 'theirs', 'Priority=3', 'Description=a|b\nc');
    expect((await keep({ High: everything, low: {} })).left).toEqual([]);
    expect(await show('qos', COLUMNS, 'name=high')).toEqual([
      '7|01:31:00|gres/gpu=0,mem=1.50G|node=2|cpu=2048|cpu=2|1|2|3|4|5|6|0.250000|' +
        'DenyOnLimit,NoDecay|low|requeue|1-02:00:00|00:01:30',
    ]);
    expect((await keep({ high: {} })).left).toEqual([]);
    expect(await show('qos', COLUMNS, 'name=high')).toEqual(
      await show('qos', COLUMNS, 'name=normal'),
    );
    expect(await show('qos', 'Name,Priority')).toEqual(['high|0', 'low|0', 'normal|0', 'theirs|3']);
  });

  test('a QoS that Slurm refuses fails alone, and fails an order before there is an account', async () => {
    const catalogue = { bad: { grp_tres: { foo: 1 } }, good: {} };
    expect((await keep(catalogue)).outcomes.map(({ status }) => status)).toEqual([
      'failed',
      'done',
    ]);
    expect(await backend({ qos_policy: { catalogue } }).attempt(create(allocation('a')))).toEqual([
      expect.stringMatching(/^failed: Slurm did not create the QoS bad/),
    ]);
    expect(await accounts()).toEqual(['root|']);
  });

  test('drift is shown by plan and repaired by a membership pass', async () => {
    const qos_policy = { catalogue: { short: { priority: 5 }, long: {} } };
    const organisations = { uni: { fairshare: 40 } };
    const scene = await createScene({ slurm, settings: { qos_policy, organisations } });
    await scene.provision();
    await slurm.sacctmgr('modify', 'qos', 'short', 'set', 'Priority=9');
    await slurm.sacctmgr('modify', 'account', 'a_alloc', 'set', 'DefaultQOS=long');
    expect((await scene.plan()).changes).toEqual(
      expect.arrayContaining([
        expect.objectContaining({ allocation: 'QoS short', from: '9', to: '5' }),
        expect.objectContaining({ from: 'long', to: 'short' }),
      ]),
    );
    await sync(scene);
    expect(await show('qos', 'Priority', 'name=short')).toEqual(['5']);
    expect(await listOf('a_alloc')).toBe('long,short|short');
    expect(await show('assoc', 'Fairshare', 'account=c_uni')).toEqual(['40']);
    await expectSettled(scene);
  });

  test('without a policy, no QoS is read', async () => {
    const scene = await createScene({ slurm });
    const calls = await callsOf(() => scene.provision().then(() => sync(scene)));
    expect(JSON.stringify(calls)).toMatch(/show\W+tres/);
    expect(JSON.stringify(calls)).not.toMatch(/show\W+qos/);
  });
});

describe('templates', () => {
  const per_allocation = [{}, { suffix: '-b', pool_factor: 9, pool_cap: { cpu: 50 } }];
  const templating = (settings = {}) =>
    backend({
      qos_policy: { pools: ['cpu'], per_allocation },
      components: [component('cpu')],
      ...settings,
    });
  const sized = (name, cpu = 9) => allocation(name, [], { limits: { cpu } });
  const pools = () => show('qos', 'Name,GrpTRES');

  test('an older allocation gets its QoS, capped, and loses them at a soft delete', async () => {
    await backend().perform(create(sized('a')));
    const agent = templating({ soft_delete: true });
    await agent.settle(sized('a'));
    expect(await pools()).toEqual(['a-b|cpu=50', 'a|cpu=9', 'normal|']);
    expect(await listOf('a')).toBe('a,a-b|a');
    await agent.perform(terminate(sized('a')));
    expect(await pools()).toEqual(['normal|']);
  });

  test("neither the site's QoS nor another allocation's is adopted", async () => {
    await slurm.sacctmgr('add', 'qos', 'site');
    const agent = templating();
    const taken = expect.stringMatching(/^failed: The QoS .* is not this allocation's/);
    const orders = [sized('a'), sized('a-b', 1), sized('site')].map(create);
    expect(await agent.attempt(...orders)).toEqual(['done', taken, taken]);
    expect(await agent.attempt(orders[1])).toEqual([taken]);
    await agent.perform(terminate(sized('a-b')), terminate(sized('site')));
    expect(await pools()).toEqual(['a-b|cpu=50', 'a|cpu=9', 'normal|', 'site|']);
  });
});
