import { expect, test, vi } from 'vitest';
import { checkpointFolder, checkpointSandbox } from '../../support/checkpoints.js';
import { requestsTo } from '../../support/fault-sources.js';
import { passOf, SWEEP_TIMEOUT_MS, sweepFaults } from '../../support/fault-sweep.js';
import { createFederation } from '../../support/federation.js';
import { monthId } from '../../support/scene.js';
import { holding, lacking, stateFacts, usageFacts } from '../../support/sweep-facts.js';
import { hex, IS_LIVE } from './rest.js';

// The client still makes all of its attempts, but without two seconds of pauses for each fault.
vi.mock('../../../src/waldur/backoff.js', () => ({ backoffMs: () => 0 }));

const MONTH = monthId();

function resourceFacts(resource) {
  return [
    ...stateFacts(resource),
    `has limits ${JSON.stringify(resource.limits)}`,
    ...resource.orders.map((order) => `${order.type} is ${order.state}${order.errorMessage}`),
    ...usageFacts(resource),
  ];
}

/** B's UUIDs differ from run to run, so a link is told by what it leads to. */
function linkFacts({ backendId, effectiveId, orders }, { world }) {
  const linked = (table, id) => table.get(hex(id));
  return [
    `is linked to ${linked(world.resources, backendId)?.name ?? `"${backendId}"`}`,
    `is known as "${effectiveId}"`,
    ...orders.map(
      (order) =>
        `${order.type} is linked to ${linked(world.orders, order.backendId)?.type ?? `"${order.backendId}"`}`,
    ),
  ];
}

function factsOfA({ waldur: { world }, b }) {
  return [...world.resources.values()].flatMap((resource) =>
    [...resourceFacts(resource), ...linkFacts(resource, b)].map(
      (fact) => `${resource.name} ${fact}`,
    ),
  );
}

function factsOfB({ b: { world } }) {
  const bridged = [...world.users.values()].filter(({ activeIsds }) => activeIsds.length > 0);
  return [
    `${world.orders.size} order(s)`,
    `${world.projects.size} project(s)`,
    ...bridged.map(({ username }) => `knows ${username}`),
    ...[...world.projects.values()].flatMap(({ name, roles }) =>
      roles.map((role) => `${name} has ${role.user.username} as ${role.name}`),
    ),
    ...[...world.resources.values()].flatMap((resource) =>
      resourceFacts(resource).map((fact) => `${resource.name} ${fact}`),
    ),
  ];
}

const snapshotOf = async (federation) => [
  ...factsOfA(federation).map((fact) => `A: ${fact}`),
  ...factsOfB(federation).map((fact) => `B: ${fact}`),
];

function stepsOf(federation) {
  const { waldur, b, project, finishOnB, onB } = federation;
  const join = (name, role = 'PROJECT.MEMBER') =>
    federation.member(name, { role, user: waldur.addUser({ username: `cuid-${name}` }) });
  const [ann] = [join('ann'), join('ben', 'PROJECT.MANAGER')];
  const [orders, members, usage] = ['orders', 'members', 'usage'].map((job) =>
    passOf(federation, job),
  );
  let resource;
  return [
    {
      name: 'create submitted',
      ...orders,
      prepare: () => ({ resource } = federation.order()),
      check: holding(
        'A: alloc Create is executing',
        'A: alloc Create is linked to Create',
        'A: alloc is linked to alloc',
        'B: alloc has limits {"gpu_hours":500,"storage_gb_hours":1000}',
        'B: 1 order(s)',
        'B: 1 project(s)',
      ),
    },
    {
      name: 'create finished',
      ...orders,
      prepare() {
        onB(resource).backendId = 'a_alloc';
        finishOnB();
      },
      check: holding(
        'A: alloc Create is done',
        'A: alloc is known as "a_alloc"',
        'B: Climate has cuid-ann as PROJECT.MEMBER',
        'B: Climate has cuid-ben as PROJECT.MANAGER',
        'B: 1 order(s)',
      ),
    },
    {
      name: 'join',
      ...members,
      prepare: () => join('cat'),
      check: holding('B: Climate has cuid-cat as PROJECT.MEMBER'),
    },
    {
      name: 'leave',
      ...members,
      prepare: () => waldur.revokeRole(project, ann.user),
      check: lacking(/has cuid-ann/, 'B: Climate has cuid-ben as PROJECT.MANAGER'),
    },
    {
      name: 'update submitted',
      ...orders,
      prepare: () => waldur.orderUpdate(resource, { node_hours: 200 }),
      check: holding('A: alloc Update is linked to Update', 'B: 2 order(s)'),
    },
    {
      name: 'update finished',
      ...orders,
      prepare: () => finishOnB(),
      check: holding(
        'A: alloc Update is done',
        'A: alloc has limits {"node_hours":200}',
        'B: alloc has limits {"gpu_hours":1000,"storage_gb_hours":2000}',
      ),
    },
    {
      name: 'report',
      ...usage,
      prepare() {
        b.seedUsage(onB(resource), { type: 'gpu_hours', amount: 500, users: { ben: 500 } });
        b.seedUsage(onB(resource), { type: 'storage_gb_hours', amount: 800, users: { cat: 800 } });
      },
      check: holding(
        `A: alloc used node_hours in ${MONTH}: 180`,
        `A: alloc used node_hours in ${MONTH} by ben: 100`,
        `A: alloc used node_hours in ${MONTH} by cat: 80`,
      ),
    },
    {
      name: 'terminate submitted',
      ...orders,
      prepare: () => waldur.orderTerminate(resource),
      check: holding('A: alloc Terminate is linked to Terminate', 'B: 3 order(s)'),
    },
    {
      name: 'terminate finished',
      ...orders,
      prepare: () => finishOnB(),
      check: holding(
        'A: alloc is Terminated',
        'B: alloc is Terminated',
        'B: 3 order(s)',
        'B: 1 project(s)',
      ),
    },
  ];
}

test.skipIf(IS_LIVE)(
  'a fault at any request to either Waldur is mended by the next run',
  { timeout: SWEEP_TIMEOUT_MS },
  async () => {
    const federation = await createFederation({ version: '8.1.2', bridge: true });
    const { waldur, b } = federation;
    const problems = await sweepFaults({
      name: 'Federation',
      steps: stepsOf(federation),
      sources: [requestsTo('A', waldur), requestsTo('B', b)],
      snapshot: () => snapshotOf(federation),
      checkpoints: [
        () => checkpointSandbox(waldur),
        () => checkpointSandbox(b),
        () => checkpointFolder(federation.env.STATE_DIRECTORY),
      ],
    });
    expect(problems).toEqual([]);
  },
);
