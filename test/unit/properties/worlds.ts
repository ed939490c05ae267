import fc from 'fast-check';
import { createScene, monthId } from '../../support/scene.js';

const USERNAMES = ['ann', 'ben', 'cat', 'dan'];
const PROJECT_COUNT = 2;
const RESOURCE_COUNT = 3;

const user = fc.nat(USERNAMES.length - 1);
const project = fc.nat(PROJECT_COUNT - 1);
const resource = fc.nat(RESOURCE_COUNT - 1);
const isOn = fc.boolean();
const cpu = fc.integer({ min: 1, max: 1000 });
const state = fc.constantFrom('pending-provider', 'executing');
const step = (kind, fields) => fc.record({ kind: fc.constant(kind), ...fields });

/** Something that happens in Waldur, or on the backend behind the agent's back. */
export const change = fc.oneof(
  step('create', { project, cpu, state }),
  step('update', { resource, cpu, state }),
  step('terminate', { resource, state }),
  step('join', { project, user }),
  step('leave', { project, user }),
  step('restrictUser', { user, isOn }),
  step('addRobot', { project }),
  step('flag', { resource, flag: fc.constantFrom('pause', 'downscale', 'restrictMembers'), isOn }),
  step('driftMembers', { resource, members: fc.subarray([...USERNAMES, 'stranger']) }),
  step('driftStatus', { resource, status: fc.constantFrom('active', 'paused', 'unheard-of') }),
);

export const use = step('use', { resource, user, monthsBack: fc.nat(1), minutes: fc.nat(100_000) });

/** For each project, who is on its team at the start. */
export const teams = fc.array(fc.uniqueArray(user), {
  minLength: PROJECT_COUNT,
  maxLength: PROJECT_COUNT,
});

/** A scene whose first allocations are made, and on which generated steps can be played. */
export async function createWorld(firstTeams) {
  const scene = await createScene();
  const { waldur, offering } = scene;
  const projects = [
    scene.project,
    waldur.addProject({ name: 'Ocean', customer: scene.project.customer }),
  ];
  const users = USERNAMES.map((username) =>
    waldur.addOfferingUser(offering, waldur.addUser(), { username }),
  );
  const resources = [];
  const robots = [];
  const ordered = new Set();

  const isOnTeam = (where, who) => where.roles.some((role) => role.user === who.user);

  /** Waldur takes one order at a time, and whether the last is done depends on the agent. */
  function orderOnce(index, place) {
    if (!ordered.has(index)) place(resources[index]);
    ordered.add(index);
  }

  function editEntry(index, edit) {
    scene.editStore((all) => {
      const entry = all[resources[index].backendId];
      if (entry) edit(entry);
    });
  }

  const actions = {
    create({ project, cpu, state }) {
      const name = `alloc${resources.length}`;
      const order = scene.order({ name, project: projects[project], limits: { cpu }, state });
      resources.push(order.resource);
    },
    update: ({ resource, cpu, state }) =>
      orderOnce(resource, (one) => waldur.orderUpdate(one, { cpu }, { state })),
    terminate: ({ resource, state }) =>
      orderOnce(resource, (one) => waldur.orderTerminate(one, { state })),
    join({ project, user }) {
      if (isOnTeam(projects[project], users[user])) return;
      waldur.grantRole(projects[project], users[user].user);
    },
    leave: ({ project, user }) => waldur.revokeRole(projects[project], users[user].user),
    restrictUser: ({ user, isOn }) => waldur.restrictOfferingUser(users[user], isOn),
    addRobot: ({ project }) =>
      robots.push(waldur.addServiceAccount(projects[project], `robot${robots.length}`)),
    flag: ({ resource, flag, isOn }) => waldur[flag](resources[resource], isOn),
    driftMembers: ({ resource, members }) =>
      editEntry(resource, (entry) => (entry.members = members)),
    driftStatus: ({ resource, status }) => editEntry(resource, (entry) => (entry.status = status)),
    use: ({ resource, user, monthsBack, minutes }) =>
      editEntry(resource, ({ usage }) => {
        const month = (usage[monthId(monthsBack)] ??= {});
        (month[USERNAMES[user]] ??= { cpu: 0 }).cpu += minutes;
      }),
  };

  function wantedEntry(one) {
    const team = users.filter((who) => isOnTeam(one.project, who) && !who.isRestricted);
    const members = [
      ...(one.restrictMemberAccess ? [] : team),
      ...robots.filter((robot) => robot.project === one.project),
    ];
    return {
      status: (one.paused && 'paused') || (one.downscaled && 'downscaled') || 'active',
      limits: { cpu: one.limits.cpu * scene.entry.backend_components.cpu.unit_factor },
      members: members.map(({ username }) => username).sort(),
    };
  }

  firstTeams.forEach((team, project) => team.forEach((user) => actions.join({ project, user })));
  for (let index = 0; index < RESOURCE_COUNT; index++) {
    actions.create({ project: index % PROJECT_COUNT, cpu: 10, state: 'executing' });
  }
  await scene.pass('orders');

  return {
    ...scene,
    play: (one) => actions[one.kind](one),

    /** What the backend should hold, worked out from Waldur's records without the agent's code. */
    wanted: () =>
      Object.fromEntries(
        resources
          .filter((one) => one.state !== 'Terminated')
          .map((one) => [one.backendId, wantedEntry(one)]),
      ),
    held: () =>
      Object.fromEntries(
        Object.entries(scene.store()).map(([id, { status, limits, members }]) => [
          id,
          { status, limits, members: members.toSorted() },
        ]),
      ),
    inWaldur: () =>
      resources.map(({ backendId, state, limits, orders }) => ({
        backendId,
        state,
        limits,
        orders: orders.map((order) => order.state),
      })),
  };
}
