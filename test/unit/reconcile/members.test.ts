import { describe, expect, test } from 'vitest';
import { BackendError } from 'waldur-site-agent/sdk';
import { limitComponent } from '../../support/config-file.js';
import { createScene } from '../../support/scene.js';

/** One allocation with ann and ben. With `projects`, enough others that the bulk lists are used. */
async function withTeam({ projects = 0, ...options } = {}) {
  const scene = await createScene(options);
  const [ann, ben] = [scene.member('ann'), scene.member('ben')];
  const { resource } = scene.order({ state: 'executing' });
  for (let number = 0; number < projects; number++) {
    const project = scene.waldur.addProject();
    scene.member(`user${number}`, { project });
    scene.order({ project, name: `other${number}`, state: 'executing' });
  }
  await scene.pass('orders', 'members');
  scene.forgetRequests();
  return { ...scene, ann, ben, resource, members: () => scene.store().a_alloc.members };
}

/** A backend with further facts in what it observes. */
const observing = (extra, apply?) => (backend) => ({
  provisioner: {
    ...backend.provisioner,
    observe: async (all) =>
      (await backend.provisioner.observe(all)).map((seen) => ({ ...seen, ...extra() })),
    apply: (changes) => apply?.(changes) ?? backend.provisioner.apply(changes),
  },
});

describe.each([
  ['team by team', { projects: 0 }],
  ['in bulk', { projects: 6 }],
  ["with a manager's token", { projects: 6, token: 'manager' }],
])('who is a member, read %s', (_, options) => {
  test('joiners come, leavers and strangers go, and a further pass writes nothing', async () => {
    const scene = await withTeam(options);
    scene.waldur.revokeRole(scene.project, scene.ben.user);
    scene.waldur.removeOfferingUser(scene.ben);
    scene.member('cat', { state: 'Creating' });
    scene.member(null);
    scene.editStore((all) => all.a_alloc.members.push('stranger'));
    expect((await scene.pass('members')).failures).toEqual([]);
    expect(scene.members()).toEqual(['ann', 'cat']);

    scene.forgetRequests();
    expect((await scene.pass('members')).changes).toBe(0);
    expect(scene.writes().filter(({ path }) => !path.includes('offering-users'))).toEqual([]);
  });

  test('restricted and deleted users go; a second role keeps a member', async () => {
    const scene = await withTeam(options);
    const cat = scene.member('cat');
    scene.waldur.grantRole(scene.project, cat.user, 'PROJECT.ADMIN');
    await scene.pass('members');
    scene.waldur.revokeRole(scene.project, cat.user, 'PROJECT.MEMBER');
    scene.waldur.restrictOfferingUser(scene.ann);
    scene.waldur.setOfferingUserState(scene.ben, 'Requested deletion');
    await scene.pass('members');
    expect(scene.members()).toEqual(['cat']);
  });

  test('service and course accounts follow their state, and outlast a restriction', async () => {
    const { waldur, project, ...scene } = await withTeam(options);
    waldur.addServiceAccount(project, 'robot');
    waldur.addCourseAccount(project, 'student');
    waldur.addCourseAccount(project, '');
    waldur.addServiceAccount(project, 'never', 'Erred');
    const [closing, erring] = ['closing', 'erring'].map((name) =>
      waldur.addServiceAccount(project, name),
    );
    await scene.pass('members');
    waldur.closeAccount(closing);
    erring.state = 'Erred';
    waldur.restrictMembers(scene.resource);
    await scene.pass('members');
    expect(scene.members()).toEqual(['erring', 'robot', 'student']);
  });

  test('a member whom the offering-user list hides stays', async () => {
    const scene = await withTeam(options);
    scene.ben.user.hasCompleteProfile = false;
    await scene.pass('members');
    scene.offering.pluginOptions.service_provider_can_create_offering_user = false;
    await scene.pass('members');
    expect(scene.members()).toEqual(['ann', 'ben']);
  });
});

describe('a failed or partial read removes nobody and errs nothing', () => {
  const withoutNames = (rows) => rows.map((row) => ({ ...row, offering_user_username: undefined }));
  test.each([
    ['team', { kind: 'status', status: 500 }],
    ['team', { kind: 'status', status: 403 }],
    ['team', { kind: 'truncate' }],
    ['team', { kind: 'not-json' }],
    ['team', { kind: 'rewrite', rewrite: withoutNames }],
    ['list_project_service_accounts', { kind: 'status', status: 403 }],
    ['list_project_service_accounts', { kind: 'rewrite', rewrite: () => [] }],
    ['list_course_accounts', { kind: 'status', status: 502 }],
    ['offering-users', { kind: 'reset' }],
  ])('%s: %o', async (path, effect) => {
    const scene = await withTeam();
    scene.waldur.addServiceAccount(scene.project, 'robot');
    await scene.pass('members');
    scene.waldur.revokeRole(scene.project, scene.ben.user);
    scene.waldur.inject({ path: new RegExp(path) }, effect);
    expect((await scene.pass('members')).failures).not.toEqual([]);
    expect([scene.members(), scene.resource.state]).toEqual([['ann', 'ben', 'robot'], 'OK']);
  });

  test("a removal that the bulk lists suggest is checked with the project's own team", async () => {
    const scene = await withTeam({ projects: 6 });
    const rewrite = (rows) =>
      rows.map((row) =>
        row.user_uuid === scene.ben.user.uuid ? { ...row, project_uuid: 'f'.repeat(32) } : row,
      );
    const fault = scene.waldur.inject(
      { path: /project_permissions/ },
      { kind: 'rewrite', rewrite },
    );
    await scene.pass('members');
    expect([fault.hits, scene.members()]).toEqual([1, ['ann', 'ben']]);
  });

  test("one project's unreadable team does not hold up the others", async () => {
    const scene = await withTeam({ projects: 1 });
    scene.editStore((all) => all.a_other0.members.push('stranger'));
    scene.waldur.inject(
      { path: new RegExp(`${scene.resource.uuid}/team`) },
      { kind: 'status', status: 500 },
    );
    expect((await scene.pass('members')).retries).toEqual([
      { kind: 'project', uuid: scene.project.uuid },
    ]);
    expect(scene.store().a_other0.members).toEqual(['user0']);
  });
});

test('two resources on one allocation do not remove the team of each other', async () => {
  const scene = await withTeam();
  const project = scene.waldur.addProject();
  scene.member('cat', { project });
  scene.waldur.addResource({ offering: scene.offering, project, backendId: 'a_alloc' });
  await scene.pass({ kind: 'project', uuid: project.uuid });
  await scene.pass('members');
  expect(scene.members()).toEqual(['ann', 'ben', 'cat']);
});

test('nobody is added to a resource whose termination began during the pass', async () => {
  const scene = await withTeam();
  scene.member('cat');
  const run = () => void scene.waldur.orderTerminate(scene.resource, { state: 'executing' });
  scene.waldur.inject({ path: /team/, times: 1 }, { kind: 'before', run });
  await scene.pass('members');
  expect(scene.members()).toEqual(['ann', 'ben']);
});

test('a resource that the backend lacks is left alone', async () => {
  const scene = await withTeam();
  scene.editStore((all) => delete all.a_alloc);
  scene.resource.lastSync = new Date(0);
  await scene.pass('members');
  expect([scene.store(), scene.writes()]).toEqual([{}, []]);
});

test.each(['project', 'resource', 'user'])(
  'a %s event looks at that project alone',
  async (kind) => {
    const scene = await withTeam({ projects: 6 });
    const cat = scene.member('cat');
    scene.editStore((all) => all.a_other0.members.push('stranger'));
    await scene.pass({
      kind,
      uuid: { project: scene.project, resource: scene.resource, user: cat.user }[kind].uuid,
    });
    expect(scene.members()).toEqual(['ann', 'ben', 'cat']);
    expect(scene.store().a_other0.members).toContain('stranger');
  },
);

test('paused wins over downscaled, and the metadata follows', async () => {
  const scene = await withTeam();
  const statuses = [];
  for (const [flag, isOn] of [
    ['downscale', true],
    ['pause', true],
    ['pause', false],
    ['downscale', false],
  ]) {
    scene.waldur[flag](scene.resource, isOn);
    await scene.pass('members');
    statuses.push(`${scene.store().a_alloc.status} ${scene.resource.backendMetadata.status}`);
  }
  expect(statuses).toEqual([
    'downscaled downscaled',
    'paused paused',
    'downscaled downscaled',
    'active active',
  ]);
});

test.each([
  ['owner', { ann: { cpu: 4 }, ben: {} }],
  ['manager', { ann: undefined, ben: undefined }],
])("members' own limits, as far as the %s can see them", async (token, expected) => {
  let members;
  const backend = ({ provisioner }) => ({
    provisioner: {
      ...provisioner,
      observe: (all) => ((members = all[0].members), provisioner.observe(all)),
    },
  });
  const scene = await withTeam({ backend, token });
  const limits = () =>
    Object.fromEntries(members.map((member) => [member.username, member.limits]));
  scene.waldur.setUserLimits(scene.resource, scene.ann, { cpu: 4.9 });
  await scene.pass('members');
  expect(limits()).toEqual(expected);

  scene.waldur.inject({ path: /usage-limits/ }, { kind: 'status', status: 403 });
  await scene.pass('members');
  expect(limits()).toEqual({ ann: undefined, ben: undefined });
});

test('last_sync is refreshed only where it is stale', async () => {
  const scene = await withTeam({ projects: 1 });
  scene.resource.lastSync = new Date(Date.now() - 3_600_000);
  await scene.pass('members');
  expect(scene.writes().map(({ path }) => path)).toEqual([
    expect.stringContaining(`${scene.resource.uuid}/refresh_last_sync`),
  ]);
});

test.each(['owner', 'manager'])(
  'a failing resource is erred once, and recovers (%s)',
  async (token) => {
    let isBroken = false;
    const failure = { status: 'failed', error: new BackendError('No such QoS') };
    const backend = observing(
      () => ({}),
      (changes) => (isBroken ? Promise.resolve(changes.map(() => failure)) : undefined),
    );
    const scene = await withTeam({ backend, token });
    isBroken = true;
    scene.member('cat');
    await scene.pass('members');
    expect(scene.resource.state).toBe('OK');

    scene.waldur.pause(scene.resource);
    await scene.pass('members');
    await scene.pass('members');
    expect(scene.resource).toMatchObject({ state: 'Erred', errorMessage: 'No such QoS' });
    expect(scene.writes().filter(({ path }) => path.includes('set_as_erred'))).toHaveLength(1);

    isBroken = false;
    expect((await scene.pass('members')).failures).toEqual([]);
    expect(scene.resource.state).toBe('OK');
  },
);

test.each([
  ['b_to_a', { cpu: 12, prepaid: 1, disk: 5 }, 1],
  ['a_to_b', { cpu: 10, prepaid: 1, disk: 5 }, 10],
  ['disabled', { cpu: 10, prepaid: 1, disk: 5 }, 1],
])('limits that differ, with limit_sync_direction %s', async (direction, inWaldur, onBackend) => {
  const scene = await withTeam({
    backend: observing(() => ({ limits: { cpu: 12, prepaid: 99, disk: null, foreign: 1 } })),
    settings: { limit_sync_direction: direction },
    components: {
      cpu: limitComponent(),
      prepaid: limitComponent({ accounting_type: 'one' }),
      disk: limitComponent(),
    },
  });
  scene.resource.limits = { cpu: 10, prepaid: 1, disk: 5 };
  scene.editStore((all) => (all.a_alloc.limits.cpu = 1));
  await scene.pass('members');
  expect([scene.resource.limits, scene.store().a_alloc.limits.cpu]).toEqual([inWaldur, onBackend]);
});
