import fc from 'fast-check';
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
import {
  accounts,
  backend,
  callsOf,
  defaultOf,
  rowsOf,
  show,
  slurm,
  useSlurm,
  writesOf,
} from './cluster.js';

useSlurm();

const alloc = allocation('a_alloc', ['ann', 'ben'], { limits: { cpu: 10, mem: 20 } });
const limitsOf = async (account) =>
  (await show('assoc', 'GrpTRESMins', `account=${account}`, 'user='))[0];

test("an allocation's life leaves the states that the Python agent leaves", async () => {
  const agent = backend({ qos_paused: 'paused' });
  await slurm.sacctmgr('add', 'qos', 'paused');
  const lasting = [
    'c_uni||root||normal|||1',
    'root|ann|||normal|||parent',
    'root|ben|||normal|||parent',
    'root|root|||normal|||1',
    'root||||normal|||1',
  ];
  const project = 'p_climate||c_uni||normal|||1';
  const catOnRoot = 'root|cat|||normal|||parent';
  const expectRows = async (...rows) =>
    expect(await slurm.associations()).toEqual([...lasting, ...rows].sort());

  await agent.perform(create(alloc));
  await expectRows(
    project,
    'a_alloc|ann|||normal|||parent',
    'a_alloc|ben|||normal|||parent',
    'a_alloc||p_climate||normal|cpu=600000,mem=1200G||1',
  );
  expect(
    await show('account', 'Account,Description,Organization', 'name=a_alloc,p_climate,c_uni'),
  ).toEqual(['a_alloc|alloc|p_climate', 'c_uni|uni|c_uni', 'p_climate|climate|p_climate']);
  expect(await agent.look(alloc)).toMatchObject({
    state: 'present',
    limits: alloc.limits,
    adjustments: [],
    metadata: { qos: 'normal' },
  });
  expect(
    await writesOf(() => agent.perform(create(alloc), join(alloc, 'ann'), update(alloc))),
  ).toEqual([]);

  const paused = { ...alloc, status: 'paused' };
  expect((await agent.look(paused)).metadata).toEqual({ qos: 'paused' });
  const churn = [leave(paused, 'ben'), join(paused, 'cat'), ...(await agent.adjustments(paused))];
  await agent.perform(...churn);
  await expectRows(
    project,
    catOnRoot,
    'a_alloc|ann|||paused|||parent',
    'a_alloc|cat|||paused|||parent',
    'a_alloc||p_climate||paused|cpu=600000,mem=1200G||1',
  );
  expect(await writesOf(() => agent.perform(...churn))).toEqual([]);

  await agent.settle(alloc);
  await agent.perform(update({ ...alloc, limits: { cpu: 15, mem: 20 } }));
  await expectRows(
    project,
    catOnRoot,
    'a_alloc|ann|||normal|||parent',
    'a_alloc|cat|||normal|||parent',
    'a_alloc||p_climate||normal|cpu=900000,mem=1200G||1',
  );

  await agent.perform(terminate(alloc));
  await expectRows(catOnRoot);
  expect(await agent.look(alloc)).toEqual({ state: 'absent' });
  expect(await writesOf(() => agent.perform(terminate(alloc)))).toEqual([]);
});

describe('hierarchy', () => {
  test('root_account and default_account are separate', async () => {
    await slurm.sacctmgr('add', 'account', 'top,home');
    await backend({ root_account: 'Top', default_account: 'home' }).perform(create(alloc));
    expect(await accounts()).toContain('c_uni|top');
    expect(await defaultOf('ann')).toBe('home');
  });

  test('parent_account has no customer tier and moves nothing', async () => {
    await slurm.sacctmgr('add', 'account', 'flat');
    const agent = backend({ parent_account: 'flat' });
    await agent.perform(create(alloc));
    expect(await accounts()).toEqual(['a_alloc|p_climate', 'flat|root', 'p_climate|flat', 'root|']);
    expect(await agent.adjustments({ ...alloc, customer: group('lab') })).toEqual([]);
    await agent.perform(terminate(alloc));
    expect(await accounts()).toEqual(['flat|root', 'root|']);
  });

  test.each([{ root_account: 'nope' }, { root_account: 'root', default_account: 'nope' }])(
    '%j fails the order and makes nothing',
    async (settings) => {
      expect(await backend(settings).attempt(create(alloc))).toEqual([
        expect.stringMatching(/^failed: .* nope does not exist/),
      ]);
      expect(await accounts()).toEqual(['root|']);
    },
  );

  test('a project follows its organisation, and an allocation its project', async () => {
    const agent = backend();
    const sibling = allocation('a_two');
    await agent.perform(create(alloc), create(sibling));
    const customer = group('lab');
    await agent.settle({ ...alloc, customer }, { ...sibling, customer });
    await agent.settle({ ...sibling, customer: group('firm'), project: group('ocean') });
    expect(await accounts()).toEqual([
      'a_alloc|p_climate',
      'a_two|p_ocean',
      'c_firm|root',
      'c_lab|root',
      'c_uni|root',
      'p_climate|c_lab',
      'p_ocean|c_firm',
      'root|',
    ]);
  });

  test('a project and its organisation may share one account, which stays', async () => {
    const agent = backend({ project_prefix: '', customer_prefix: '' });
    const resource = { ...alloc, project: group('uni') };
    await agent.perform(create(resource));
    expect(await agent.adjustments(resource)).toEqual([]);
    await agent.perform(terminate(resource));
    expect(await accounts()).toEqual(['root|', 'uni|root']);
  });

  test('what exists already is left as it is', async () => {
    await slurm.sacctmgr('add', 'account', 'c_uni,p_climate', 'description=by hand', 'fairshare=7');
    await slurm.sacctmgr('remove', 'account', 'where', 'name=p_climate', 'cluster=c1');
    await slurm.sacctmgr('add', 'user', 'ann', 'account=root', 'fairshare=9');
    await backend().perform(create(alloc));
    expect(await show('account', 'Description', 'name=c_uni,p_climate')).toEqual([
      'by hand',
      'by hand',
    ]);
    expect(await slurm.associations()).toEqual(
      expect.arrayContaining([
        'c_uni||root||normal|||7',
        'root|ann|||normal|||9',
        'p_climate||c_uni||normal|||1',
      ]),
    );
  });

  test('takenIds goes by the association, in any case', async () => {
    await slurm.sacctmgr('add', 'account', 'here,gone');
    await slurm.sacctmgr('remove', 'account', 'where', 'name=gone', 'cluster=c1');
    expect(await backend().takenIds(['Here', 'gone', 'free', 'x,here'])).toEqual(new Set(['Here']));
  });
});

describe('termination', () => {
  test('keeps a project account that holds another allocation, or users', async () => {
    const agent = backend({ project_prefix: 'P_' });
    const [sibling, other] = [
      allocation('a_two'),
      allocation('a_sea', [], { project: group('sea') }),
    ];
    await agent.perform(create(alloc), create(sibling), create(other));
    await slurm.sacctmgr('add', 'user', 'boss', 'account=p_sea');
    await agent.perform(terminate(alloc), terminate(other));
    expect(await accounts()).toEqual([
      'a_two|p_climate',
      'c_uni|root',
      'p_climate|c_uni',
      'p_sea|c_uni',
      'root|',
    ]);
  });

  test.each(['root', 'home', 'top', 'c_uni', 'P_Climate', 'p_sea'])(
    'never touches %s',
    async (id) => {
      await slurm.sacctmgr('add', 'account', 'top,home');
      const agent = backend({ root_account: 'top', default_account: 'home' });
      await agent.perform(
        create(alloc),
        create(allocation('a_sea', [], { project: group('sea') })),
      );
      await slurm.sacctmgr('add', 'user', 'boss', `account=${id}`);
      const linked = allocation(id, ['ann'], { limits: { cpu: 1 } });
      expect((await agent.look(linked)).state).toBe('unreadable');
      const outcomes = await agent.apply([
        terminate(linked),
        leave(linked, 'boss'),
        create(linked),
        update(linked),
      ]);
      expect(outcomes.map(({ status }) => status)).toEqual(Array(4).fill('failed'));
      expect(slurm.writes()).toHaveLength(1);
    },
  );

  test('removes a user whose name cannot be written in a command', async () => {
    await backend().perform(create(alloc));
    await slurm.sacctmgr('add', 'user', 'name=odd one', 'account=a_alloc');
    await backend({ soft_delete: true }).perform(terminate(alloc));
    expect(await show('assoc', 'Account,User', 'account=a_alloc')).toEqual(['a_alloc|']);
  });

  test('a soft delete leaves zero limits, which a restore lifts', async () => {
    const components = ['cpu', 'gres/gpu', 'unheard_of'].map((type) => component(type));
    const agent = backend({ soft_delete: true, components });
    await agent.perform(create(alloc));
    await agent.perform(terminate(alloc));
    expect(await rowsOf('a_alloc')).toEqual(['a_alloc||p_climate||normal|cpu=0,gres/gpu=0||1']);
    await agent.perform(create(alloc));
    expect(await limitsOf('a_alloc')).toBe('cpu=10');
    expect((await agent.look(alloc)).members.sort()).toEqual(['ann', 'ben']);
  });
});

describe('limits', () => {
  test('usage, typed GPU and unknown components', async () => {
    const agent = backend({
      components: [
        component('cpu', { accounting: 'usage', factor: 60, limit: 5 }),
        component('node', { accounting: 'usage' }),
        component('gres/gpu:a100', { factor: 0.5 }),
        component('storage'),
      ],
    });
    const resource = { ...alloc, limits: { 'gres/gpu:a100': 7, storage: 1 } };
    await agent.perform(create(resource));
    expect(await limitsOf('a_alloc')).toBe('cpu=300,gres/gpu:a100=3');
    expect((await agent.look(resource)).limits).toEqual({ cpu: 5, node: null, 'gres/gpu:a100': 7 });
    await agent.perform(update({ ...resource, limits: { 'gres/gpu:a100': 8, storage: 2 } }));
    expect(await limitsOf('a_alloc')).toBe('cpu=300,gres/gpu:a100=4');
  });

  test('memory is reported only when Slurm prints it exactly', async () => {
    const agent = backend({ components: [component('mem')] });
    await agent.perform(create(alloc));
    const exact = [0, 1000, 1536, 61441, 2 ** 20, 2 ** 30, 2 ** 40];
    const rounded = [2 ** 20 + 512, 1.5 * 2 ** 20, 2 ** 30 + 2 ** 19];
    for (const mem of [...exact, ...rounded]) {
      await agent.perform(update({ ...alloc, limits: { mem } }));
      expect((await agent.look(alloc)).limits).toEqual(exact.includes(mem) ? { mem } : {});
    }
  });

  test('a prepaid limit is multiplied by its months, kept so, and never reported', async () => {
    const agent = backend({ components: [component('cpu', { accounting: 'one', factor: 60 })] });
    const resource = { ...alloc, endDate: '2026-04-15' };
    await agent.perform(create(resource));
    expect(await limitsOf('a_alloc')).toBe('cpu=1800');
    expect((await agent.look(resource)).limits).toEqual({});
    await agent.settle({ ...resource, endDate: '2026-04-16' });
    expect(await limitsOf('a_alloc')).toBe('cpu=2400');
  });

  test('mapped limits are summed, and restored only under a_to_b', async () => {
    const components = [
      component('nodes', { factor: 99, targets: { cpu: 64, 'gres/gpu': 4 } }),
      component('cpu', { factor: 99 }),
    ];
    const resource = { ...alloc, limits: { nodes: 2, cpu: 10 } };
    await backend({ components }).perform(create(resource));
    await slurm.sacctmgr('modify', 'account', 'a_alloc', 'set', 'GrpTRESMins=cpu=1');
    const { limits, adjustments } = await backend({ components }).look(resource);
    expect([limits, adjustments]).toEqual([{}, []]);
    await backend({ components, limit_sync_direction: 'a_to_b' }).settle(resource);
    expect(await limitsOf('a_alloc')).toBe('cpu=138,gres/gpu=8');
  });
});

describe('status', () => {
  const qosOf = async (account) =>
    (await show('assoc', 'QOS,DefaultQOS,GrpSubmitJobs', `account=${account}`, 'user='))[0];

  test('the default QoS changes with the list, which is compared as a set', async () => {
    await slurm.sacctmgr('add', 'qos', 'slow,high');
    const agent = backend({ qos_default: 'normal,high', qos_downscaled: 'Slow' });
    await agent.perform(create(alloc));
    await slurm.sacctmgr('modify', 'account', 'p_climate', 'set', 'DefaultQOS=normal');
    await agent.settle({ ...alloc, status: 'downscaled' });
    expect(await qosOf('a_alloc')).toBe('slow|slow|');
    await agent.settle(alloc);
    expect(await qosOf('a_alloc')).toBe('high,normal|normal|');
    expect(await agent.look({ ...alloc, status: 'paused' })).toMatchObject({
      adjustments: [],
      metadata: { qos: 'high,normal' },
    });
  });

  test('a change that Slurm discards fails alone', async () => {
    await slurm.sacctmgr('add', 'qos', 'paused');
    const agent = backend({ qos_paused: 'paused' });
    const both = [alloc, allocation('a_two')].map((one) => ({ ...one, status: 'paused' }));
    await agent.perform(...both.map(create));
    await slurm.sacctmgr(
      'modify',
      'user',
      'ann',
      'where',
      'account=a_alloc',
      'set',
      'DefaultQOS=normal',
    );
    expect(await agent.attempt(...(await agent.adjustments(...both)))).toEqual([
      expect.stringMatching(/^failed: .*default qos/),
      'done',
    ]);
    expect(await qosOf('a_two')).toBe('paused||');
  });

  test('under enforcement a pause blocks submission', async () => {
    const agent = backend({
      qos_enforcement_enabled: true,
      offering: { pluginOptions: { enforce_qos: true } },
    });
    await agent.perform(create(alloc));
    await agent.settle({ ...alloc, status: 'paused' });
    expect(await qosOf('a_alloc')).toBe('normal||0');
    await agent.settle(alloc);
    expect(await qosOf('a_alloc')).toBe('normal||');
  });
});

describe('text', () => {
  test('any name from Waldur stays a description', async () => {
    const pieces = fc.constantFrom(
      ...'\'"`,|:;=#\\\n\r\t\0 -+%$aZü',
      "':Fairshare='5",
      "\nUser - 'x'",
    );
    const names = fc.array(fc.string({ unit: pieces }), { minLength: 40, maxLength: 40 });
    const stored = (name) =>
      name
        .replaceAll('"', '')
        .replaceAll("'", '`')
        .replace(/[\s\0]+/g, ' ')
        .trim()
        .toLowerCase();
    const property = fc.asyncProperty(names, async (texts) => {
      await slurm.reset();
      const resources = texts.map((name, index) => allocation(`a${index + 10}`, [], { name }));
      await backend().perform(...resources.map(create));
      const ids = resources.map(({ backendId }) => backendId);
      expect(await show('account', 'Account,Organization,Description', `name=${ids}`)).toEqual(
        ids.map((id, index) => `${id}|p_climate|${stored(texts[index]) || id}`),
      );
      expect((await slurm.associations()).slice(0, -4)).toEqual(
        ids.map((id) => `${id}||p_climate||normal|||1`),
      );
    });
    await fc.assert(property, { seed: 1, numRuns: 3, endOnFailure: true });
  });

  test('a very long description is cut short', async () => {
    await backend().perform(create({ ...alloc, name: '#😀\\'.repeat(3000) }));
    expect(await rowsOf('a_alloc')).toHaveLength(3);
  });

  test('ordinary names work, keywords too, and a misreadable one is skipped', async () => {
    const agent = backend();
    const names = [
      '1st',
      'A.Smith',
      'a-b_c',
      'me+x@uni.org',
      'pc$',
      'set',
      'where',
      'all',
      '12345',
    ];
    for (const id of ['Set', '9.lives-x']) {
      const resource = allocation(id, [...names, 'x,root']);
      await agent.perform(create(resource), update({ ...resource, limits: { cpu: 1 } }));
      const { members } = await agent.look(resource);
      expect(members.sort()).toEqual(
        names.flatMap((username) => agent.memberKeys({ username })).sort(),
      );
      await agent.perform(...members.map((key) => leave(resource, key)));
      expect((await agent.look(resource)).members).toEqual([]);
      await agent.perform(terminate(resource));
    }
    expect(await accounts()).toEqual(['c_uni|root', 'root|']);
    expect(await show('user', 'User', 'name=a.smith')).toEqual(['a.smith']);
  });

  test('an account that Slurm cannot tell from a longer-named one fails and spoils nothing', async () => {
    const agent = backend();
    const [first, second] = [1, 2].map((cpu) =>
      allocation(`${'x'.repeat(42)}${cpu}`, [`u${cpu}`], { limits: { cpu } }),
    );
    await agent.perform(create(first));
    const before = await rowsOf(first.backendId);
    expect(await agent.attempt(create(second), create(alloc))).toEqual([
      expect.stringMatching(/^failed/),
      'done',
    ]);
    expect(await rowsOf(first.backendId)).toEqual(before);
  });
});

describe('several clusters', () => {
  test('cluster_name keeps every change to that cluster', async () => {
    await slurm.sacctmgr('add', 'cluster', 'c2');
    await backend().perform(create(alloc));
    const other = await slurm.associations('c2');
    expect(other).toEqual(await slurm.associations('c1'));
    const agent = backend({ cluster_name: 'C1' });
    await agent.perform(
      create(allocation('a_two', ['cat'])),
      leave(alloc, 'ann'),
      update({ ...alloc, limits: { cpu: 1 } }),
    );
    await agent.perform(terminate(alloc));
    expect(await agent.look(alloc)).toEqual({ state: 'absent' });
    expect(await slurm.associations('c2')).toEqual(other);
  });

  test('without it, members are found and removed on all, and a subtree on any protects', async () => {
    await slurm.sacctmgr('add', 'cluster', 'c2');
    const agent = backend();
    await agent.perform(create(alloc));
    await slurm.sacctmgr('add', 'user', 'cat', 'account=a_alloc', 'cluster=c2');
    expect((await agent.look(alloc)).members.sort()).toEqual(['ann', 'ben', 'cat']);
    await agent.perform(leave(alloc, 'ann'), leave(alloc, 'cat'));
    expect(await show('assoc', 'Cluster,User', 'account=a_alloc')).toEqual([
      'c1|',
      'c1|ben',
      'c2|',
      'c2|ben',
    ]);
    await slurm.sacctmgr('add', 'account', 'below', 'parent=a_alloc', 'cluster=c2');
    expect(await agent.attempt(terminate(alloc))).toEqual([
      expect.stringMatching(/^failed: .*below it/),
    ]);
  });
});

describe('bulk', () => {
  test('one order takes five processes, and one more for each look at the controller', async () => {
    const agent = backend({ cluster_name: 'c1' });
    await agent.look(alloc);
    const calls = await callsOf(async () => {
      await agent.takenIds(['a_alloc']);
      await agent.perform(create(alloc));
      await agent.look(alloc);
    });
    expect(calls.filter(([program]) => program !== 'scontrol')).toHaveLength(5);
  });

  // Last in the file, because emptying the cluster after it takes longer than the test.
  test('100 allocations take a handful of processes', async () => {
    const agent = backend({ qos_paused: 'paused' });
    await slurm.sacctmgr('add', 'qos', 'paused');
    const all = Array.from({ length: 100 }, (_, n) =>
      allocation(
        `a${n}`,
        Array.from({ length: 10 }, (_, m) => `u${(n * 5 + m) % 500}`),
        { project: group(`p${n}`), customer: group(`c${n % 10}`), limits: { cpu: n, mem: n } },
      ),
    );
    expect((await callsOf(() => agent.perform(...all.map(create)))).length).toBeLessThanOrEqual(8);
    expect(slurm.writes()).toHaveLength(1);

    let seen;
    expect(await callsOf(async () => (seen = await backend().observe(all)))).toHaveLength(2);
    expect(seen.map((one) => [one.members.length, one.limits, one.adjustments])).toEqual(
      all.map(({ limits }) => [10, limits, []]),
    );

    const paused = all.map((one) => ({ ...one, status: 'paused' }));
    expect(await writesOf(() => agent.settle(...paused))).toHaveLength(1);

    const leavers = all.slice(0, 20).map((one) => leave(one, one.members[0].username));
    expect((await callsOf(() => agent.perform(...leavers))).length).toBeLessThanOrEqual(25);
    expect((await agent.look(all[0])).members).toHaveLength(9);
  });
});
