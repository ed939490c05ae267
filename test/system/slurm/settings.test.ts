import { mkdirSync, readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { limitComponent } from '../../support/config-file.js';
import { createScene } from '../../support/scene.js';
import { fakeHost } from '../../support/slurm-host.js';
import { show, slurm, useSlurm } from './cluster.js';

useSlurm();

const [CUSTOMER, PROJECT] = ['c_uni||root||normal|||1', 'p_climate||c_uni||normal|||1'];
const account = (limits = 'cpu=600000', qos = 'normal', name = 'a_alloc') =>
  `${name}||p_climate||${qos}|${limits}||1`;
const ann = (on, partition = '', qos = 'normal', share = 'parent') =>
  `${on}|ann||${partition}|${qos}|||${share}`;
const usual = (limits = undefined, qos = 'normal', name = 'a_alloc') => [
  CUSTOMER,
  PROJECT,
  account(limits, qos, name),
  ann(name, '', qos),
  ann('root'),
];
const joined = (...terms) => [ann('a_alloc', ...terms), ann('root', ...terms)];
const tree = [CUSTOMER, PROJECT, account()];
const prepaid = { cpu: limitComponent({ accounting_type: 'one', unit_factor: 60 }) };
const changeByHand = () =>
  slurm.sacctmgr('modify', 'account', 'a_alloc', 'set', 'GrpTRESMins=cpu=180000');

/** The first day of a month, so that the count of begun months does not depend on today. */
function monthsAhead(months) {
  const now = new Date();
  const first = Date.UTC(now.getUTCFullYear(), now.getUTCMonth() + months, 1);
  return new Date(first).toISOString().slice(0, 10);
}

async function terminate({ waldur, pass }, resource) {
  waldur.orderTerminate(resource);
  await pass('orders');
}

const CASES = {
  'root_account and default_account': {
    prepare: ['add', 'account', 'top,home'],
    settings: { root_account: 'top', default_account: 'home', cluster_name: 'c1' },
    rows: [
      'top||root||normal|||1',
      'home||root||normal|||1',
      'c_uni||top||normal|||1',
      PROJECT,
      account(),
      ann('a_alloc'),
      ann('home'),
    ],
  },
  parent_account: {
    settings: { parent_account: 'root', default_account_policy: 'individual' },
    rows: ['p_climate||root||normal|||1', account(), ann('a_alloc')],
  },
  'a project that moves': {
    settings: { default_account_policy: 'none' },
    act: ({ waldur, project }) => waldur.moveProject(project, waldur.addCustomer({ name: 'lab' })),
    rows: [
      CUSTOMER,
      'c_lab||root||normal|||1',
      'p_climate||c_lab||normal|||1',
      account(),
      ann('a_alloc'),
    ],
  },
  soft_delete: {
    settings: { soft_delete: true },
    act: terminate,
    rows: [CUSTOMER, PROJECT, account('cpu=0,mem=0'), ann('root')],
  },
  'soft_delete and Restore': {
    settings: { soft_delete: true },
    async act(scene, resource) {
      await terminate(scene, resource);
      scene.waldur.orderRestore(resource);
    },
    rows: usual(),
  },
  'naming by project': {
    prepare: ['add', 'account', 'a_climate'],
    offering: { pluginOptions: { account_name_generation_policy: 'project_slug' } },
    rows: ['a_climate||root||normal|||1', ...usual(undefined, 'normal', 'a_climate-0')],
  },
  'the uniqueness check': {
    settings: {
      check_backend_id_uniqueness: true,
      check_all_offerings: true,
      backend_id_max_retries: 2,
    },
    async act(scene, resource) {
      await terminate(scene, resource);
      scene.order({ slug: 'alloc' });
    },
    rows: usual(undefined, 'normal', 'a_alloc-0'),
  },
  default_partition: {
    settings: { default_partition: 'p2' },
    rows: [...tree, ...joined('p2', 'normal', '1')],
  },
  enforce_offering_partitions: {
    settings: { enforce_offering_partitions: true },
    offering: { partitions: ['p1', 'p2'] },
    rows: [...tree, ...joined('p1'), ...joined('p2')],
  },
  'QoS enforcement': {
    prepare: ['add', 'qos', 'high'],
    settings: { qos_enforcement_enabled: true, enforce_offering_qos: true },
    order: { attributes: { qos: 'high', partition: 'p2' } },
    act: ({ waldur }, resource) => waldur.pause(resource),
    rows: [...tree, ...joined('p2', 'high')],
    blocked: ['a_alloc'],
  },
  'qos_default and qos_management': {
    prepare: ['add', 'qos', 'high'],
    settings: { qos_default: 'high', qos_management: { enabled: true } },
    rows: usual(undefined, 'a_alloc,high'),
  },
  qos_downscaled: {
    prepare: ['add', 'qos', 'slow'],
    settings: { qos_downscaled: 'slow' },
    act: ({ waldur }, resource) => waldur.downscale(resource),
    rows: usual(undefined, 'slow'),
  },
  'usage and typed GPU components': {
    components: {
      cpu: limitComponent({ accounting_type: 'usage', limit: 5, unit_factor: 60 }),
      'gres/gpu:a100': limitComponent({ unit_factor: 0.5 }),
    },
    order: { limits: { 'gres/gpu:a100': 7 } },
    rows: usual('cpu=300,gres/gpu:a100=3'),
    limits: { cpu: 5, 'gres/gpu:a100': 7 },
  },
  'mapped components': {
    components: {
      nodes: limitComponent({
        target_components: { cpu: { factor: 64 }, 'gres/gpu': { factor: 4 } },
      }),
    },
    order: { limits: { nodes: 2 } },
    rows: usual('cpu=128,gres/gpu=8'),
    limits: { nodes: 2 },
  },
  'a prepaid component and its renewal': {
    components: prepaid,
    order: { endDate: monthsAhead(3) },
    async act({ waldur, pass }, resource) {
      waldur.orderRenewal(resource, { endDate: monthsAhead(5), months: 2 });
      await pass('orders');
      expect(await slurm.associations()).toContain(account('cpu=3000'));
      // The simulator leaves the date as it was, and later passes follow the date.
      resource.endDate = monthsAhead(5);
    },
    rows: usual('cpu=3000'),
  },
  "a plan's quotas": {
    order: { limits: {} },
    act: ({ waldur, offering }, resource) =>
      waldur.orderPlanSwitch(resource, waldur.addPlan(offering, { quotas: { cpu: 4 } })),
    rows: usual('cpu=240000'),
    limits: { cpu: 4 },
  },
  b_to_a: { act: changeByHand, rows: usual('cpu=180000'), limits: { cpu: 3 } },
  a_to_b: { settings: { limit_sync_direction: 'a_to_b' }, act: changeByHand, rows: usual() },
  'no limit sync': {
    settings: { limit_sync_direction: 'disabled' },
    act: changeByHand,
    rows: usual('cpu=180000'),
  },
  periodic_limits: {
    settings: { periodic_limits: { enabled: true } },
    act: changeByHand,
    rows: usual('cpu=180000'),
  },
};

test.each(Object.entries(CASES))(
  '%s',
  async (_, { prepare, order, act, rows, limits = { cpu: 10 }, blocked = [], ...options }) => {
    if (prepare) await slurm.sacctmgr(...prepare);
    const scene = await createScene({ slurm, ...options });
    scene.member('ann');
    const resource = await scene.provision(order);
    await act?.(scene, resource);
    expect((await scene.pass('orders')).failures).toEqual([]);
    expect((await scene.pass('members')).failures).toEqual([]);

    slurm.clearCalls();
    for (let round = 0; round < 2; round++)
      expect((await scene.pass('orders', 'members')).changes).toBe(0);
    expect(slurm.writes()).toEqual([]);
    expect(await slurm.associations()).toEqual(
      [...rows, 'root|root|||normal|||1', 'root||||normal|||1'].sort(),
    );
    expect(
      (await show('assoc', 'Account,GrpSubmitJobs')).filter((row) => row.endsWith('|0')),
    ).toEqual(blocked.map((name) => `${name}|0`));
    expect(resource.limits).toEqual(limits);
  },
);

test('homes come with the order or later, and one that fails holds nothing up', async () => {
  const host = fakeHost(['ann', 'ben']);
  const scene = await createScene({ slurm });
  for (const name of ['ann', 'stranger']) scene.member(name);
  await scene.provision();
  expect(readdirSync(host.homes)).toEqual(['ann']);

  scene.member('ben');
  host.install('mkhomedir_helper', 'exit 6');
  expect((await scene.provision({ name: 'second' })).state).toBe('OK');
  host.install('mkhomedir_helper', `mkdir '${host.homes}'/"$1"`);
  expect((await scene.pass('members')).failures).toEqual([]);
  expect(readdirSync(host.homes)).toEqual(['ann', 'ben']);

  host.takeCalls();
  expect((await scene.pass('members')).changes).toBe(0);
  expect(host.takeCalls()).toEqual([expect.stringMatching(/^getent passwd /)]);
});

test('a project directory is named after the account, and one that exists is left alone', async () => {
  const host = fakeHost([], { a_alloc: 5000 });
  const base_path = `${host.dir}/projects`;
  const project_directory = { enabled: true, base_path, lustre_quota: { block_hardlimit: 9 } };
  const scene = await createScene({ slurm, settings: { project_directory } });
  mkdirSync(`${base_path}/a_theirs`, { recursive: true });
  await scene.provision({ name: 'theirs' });
  await scene.provision();
  expect(host.takeCalls().map((line) => line.replace(`${base_path}/a_alloc`, 'PATH'))).toEqual([
    'chmod 770 PATH',
    'chmod g+s PATH',
    'chown nobody:a_alloc PATH',
    'setfacl -R -m group:a_alloc:rwx,d:group:a_alloc:rwx PATH',
    'getent group a_alloc',
    'lfs setquota -p 5000 -B 9 /valhalla',
    'lfs project -p 5000 -r -s PATH',
  ]);

  host.install('chown', 'exit 1');
  await scene.provision({ name: 'groupless' });
  expect(scene.said(/chown .* exited with 1|no group a_groupless/)).toHaveLength(2);
  expect(readdirSync(base_path)).toEqual(['a_alloc', 'a_groupless', 'a_theirs']);
});
