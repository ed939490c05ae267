import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { expect, test, vi } from 'vitest';
import { checkpointFolder, checkpointSandbox } from '../support/checkpoints.js';
import { commandsOf, requestsTo } from '../support/fault-sources.js';
import { passOf, SWEEP_TIMEOUT_MS, sweepFaults } from '../support/fault-sweep.js';
import { createScene, monthId } from '../support/scene.js';
import { scratchFolder } from '../support/scratch.js';
import { holding, lacking, stateFacts, usageFacts } from '../support/sweep-facts.js';
import { show, slurm, useSlurm } from './slurm/cluster.js';

// The client still makes all of its attempts, but without two seconds of pauses for each fault.
vi.mock('../../src/waldur/backoff.js', () => ({ backoffMs: () => 0 }));

useSlurm();

const SLURMDBD_IS_DOWN =
  'error: slurm_persist_conn_open_without_init: failed to open persistent connection to ' +
  'host:127.0.0.1:6819: Connection refused';
const LAST_MONTH = monthId(1);

async function slurmFacts() {
  const [associations, users, accounts] = await Promise.all([
    slurm.associations(),
    show('user', 'User,DefaultAccount'),
    show('account', 'Account,Description,Organization'),
  ]);
  return [
    ...associations,
    ...users.map((row) => `user ${row}`),
    ...accounts.map((row) => `account ${row}`),
  ];
}

/** Job records need no restoring: the agent never changes them. */
async function checkpointSlurm() {
  const file = `file=${join(scratchFolder(), 'cluster.cfg')}`;
  const saved = await slurmFacts();
  await slurm.sacctmgr('dump', slurm.clusterName, file);
  return async () => {
    if (isDeepStrictEqual(await slurmFacts(), saved)) return;
    await slurm.removeAccounts();
    await slurm.sacctmgr('load', file);
  };
}

function waldurFacts({ world }) {
  return [...world.resources.values()].flatMap((resource) =>
    [
      ...stateFacts(resource),
      `is named ${resource.backendId}`,
      `has limits ${JSON.stringify(resource.limits)}`,
      `has metadata ${JSON.stringify(resource.backendMetadata)}`,
      ...resource.orders.map((order) => `${order.type} is ${order.state}${order.errorMessage}`),
      ...usageFacts(resource),
    ].map((fact) => `${resource.name} ${fact}`),
  );
}

const anHourOf = (account, user, cpu) => ({
  account,
  user,
  start: `${LAST_MONTH}-10T10:00:00Z`,
  end: `${LAST_MONTH}-10T11:00:00Z`,
  tres: { cpu },
});

/** Shared members join it first, so their default account has to move when they leave the other. */
async function addBystander(scene, sharedMembers) {
  const project = scene.waldur.addProject({ name: 'Ocean', customer: scene.project.customer });
  scene.member('zoe', { project });
  for (const { user } of sharedMembers) scene.waldur.grantRole(project, user);
  await scene.provision({ project, name: 'bystander' });
  await scene.pass('members');
}

async function stepsOf(scene) {
  const { waldur, project } = scene;
  const [ann, ben] = [scene.member('ann'), scene.member('ben')];
  await addBystander(scene, [ann, ben]);
  const [orders, members, usage] = ['orders', 'members', 'usage'].map((job) => passOf(scene, job));
  let resource;
  return [
    {
      name: 'create',
      ...orders,
      prepare: () => ({ resource } = scene.order()),
      check: holding(
        'alloc Create is done',
        'user ann|a_alloc',
        'a_alloc||p_climate||normal|cpu=600000||1',
        'a_alloc|ann|||normal|||parent',
        'a_alloc|ben|||normal|||parent',
      ),
    },
    {
      name: 'join',
      ...members,
      prepare: () => scene.member('cat'),
      check: holding('a_alloc|cat|||normal|||parent', 'a_bystander|ann|||normal|||parent'),
    },
    {
      name: 'report',
      ...usage,
      prepare: () =>
        slurm.insertJobs([
          anHourOf('a_alloc', 'ann', 500),
          anHourOf('a_alloc', 'cat', 250),
          anHourOf('a_bystander', 'zoe', 100),
        ]),
      check: holding(
        `alloc used cpu in ${LAST_MONTH}: 0.75`,
        `alloc used cpu in ${LAST_MONTH} by ann: 0.5`,
        `bystander used cpu in ${LAST_MONTH}: 0.1`,
      ),
    },
    {
      name: 'leave',
      ...members,
      prepare: () => waldur.revokeRole(project, ann.user),
      check: lacking(/^a_alloc\|ann/, 'user ann|a_bystander', 'a_alloc|ben|||normal|||parent'),
    },
    {
      name: 'update',
      ...orders,
      prepare: () => waldur.orderUpdate(resource, { cpu: 20 }),
      check: holding('alloc Update is done', 'a_alloc||p_climate||normal|cpu=1200000||1'),
    },
    {
      name: 'pause',
      ...members,
      prepare: () => waldur.pause(resource),
      check: holding('a_alloc||p_climate||paused|cpu=1200000||1'),
    },
    {
      name: 'resume',
      ...members,
      prepare: () => waldur.pause(resource, false),
      check: holding('a_alloc||p_climate||normal|cpu=1200000||1'),
    },
    {
      name: 'terminate',
      ...orders,
      prepare: () => waldur.orderTerminate(resource),
      check: lacking(
        /^(a_alloc|p_climate)\|/,
        'alloc is Terminated',
        `alloc used cpu in ${LAST_MONTH}: 0.75`,
        'user ben|a_bystander',
        'a_bystander|zoe|||normal|||parent',
      ),
    },
  ];
}

test(
  "a fault at any call of an allocation's life is mended by the next run",
  { timeout: SWEEP_TIMEOUT_MS },
  async () => {
    await slurm.sacctmgr('add', 'qos', 'paused');
    const settings = { qos_paused: 'paused', default_account_policy: 'individual' };
    const scene = await createScene({ slurm, settings });
    const { waldur } = scene;
    const problems = await sweepFaults({
      name: 'SLURM',
      steps: await stepsOf(scene),
      sources: [requestsTo('Waldur', waldur), commandsOf('Slurm', slurm, SLURMDBD_IS_DOWN)],
      snapshot: async () => [...(await slurmFacts()), ...waldurFacts(waldur)],
      checkpoints: [
        checkpointSlurm,
        () => checkpointSandbox(waldur),
        () => checkpointFolder(scene.env.STATE_DIRECTORY),
      ],
    });
    expect(problems).toEqual([]);
  },
);
