import { expect, test, vi } from 'vitest';
import { createFederation } from '../../support/federation.js';

vi.mock('../../../src/waldur/backoff.js', () => ({ backoffMs: () => 0 }));

const teamOn = (scene, resource) =>
  scene
    .onB(resource)
    .project.roles.map(({ user, name }) => `${user.username} ${name}`)
    .sort();
const join = (scene, login, extra = {}, user = {}) =>
  scene.member(`posix-${login}`, {
    user: scene.waldur.addUser({ username: login, ...user }),
    ...extra,
  });
const writesTo = ({ requests }) => requests.splice(0).filter(({ method }) => method !== 'GET');

async function expectSteady(scene) {
  writesTo(scene.b);
  const ledger = await scene.pass('members');
  expect([ledger.changes, ledger.failures, writesTo(scene.b)]).toEqual([0, [], []]);
}

test('members and roles follow A by login, also before they have a username', async () => {
  const settings = { role_mapping: { 'PROJECT.MANAGER': 'PROJECT.ADMIN' } };
  const scene = await createFederation({ settings });
  const { waldur, b, project } = scene;
  const ann = join(scene, 'ann', { role: 'PROJECT.MANAGER' });
  const ben = join(scene, 'ben', { username: null });
  waldur.addServiceAccount(project, 'robot');
  const resource = await scene.provision();
  expect(teamOn(scene, resource)).toEqual(['ann PROJECT.ADMIN', 'ben PROJECT.MEMBER']);

  const stranger = b.addUser({ username: 'stranger' });
  for (const role of ['PROJECT.ADMIN', 'PROJECT.MEMBER'])
    b.grantRole(scene.onB(resource).project, stranger, role);
  waldur.revokeRole(project, ann.user);
  waldur.grantRole(project, ann.user);
  waldur.grantRole(project, ben.user, 'PROJECT.ADMIN');
  writesTo(b);
  await scene.pass('members');
  expect(teamOn(scene, resource)).toEqual([
    'ann PROJECT.MEMBER',
    'ben PROJECT.ADMIN',
    'ben PROJECT.MEMBER',
  ]);
  const writes = writesTo(b);
  const ofAnn = writes.filter(({ body }) => body.user === b.findUser('ann').uuid);
  expect(ofAnn.map(({ path }) => path.split('/').at(-2))).toEqual(['add_user', 'delete_user']);
  expect(writes.filter(({ path }) => path.includes('bridge'))).toEqual([]);
  await expectSteady(scene);
});

test('the team reaches B while the order is still open there', async () => {
  const scene = await createFederation();
  join(scene, 'ann');
  const { resource } = scene.order();
  await scene.pass('orders', 'members');
  expect(teamOn(scene, resource)).toEqual(['ann PROJECT.MEMBER']);
});

test('by e-mail, only one exact match is added, and no address is logged', async () => {
  const scene = await createFederation({
    settings: { user_resolve_method: 'user_field', user_match_field: 'email' },
  });
  const { b } = scene;
  for (const login of ['ann', 'ben', 'cat'])
    join(scene, login, {}, { email: `${login}@uni.example` });
  const known = { joann: 'joann', a: 'ANN', b1: 'ben', b2: 'ben' };
  for (const [username, box] of Object.entries(known))
    b.addUser({ username, email: `${box}@uni.example` });
  const resource = await scene.provision();
  expect(teamOn(scene, resource)).toEqual(['a PROJECT.MEMBER']);
  await expectSteady(scene);
  expect(scene.said(/posix-cat.*no such user/)).not.toEqual([]);
  expect(JSON.stringify(scene.logs)).not.toMatch(/uni\.example/);
});

test('with user_not_found_action fail, one unknown user or role stops nobody else', async () => {
  const settings = { user_resolve_method: 'user_field', user_not_found_action: 'fail' };
  const scene = await createFederation({ settings });
  const resource = await scene.provision();
  for (const username of ['ann', 'cat']) scene.b.addUser({ username });
  join(scene, 'ann');
  join(scene, 'ben');
  join(scene, 'cat', { role: 'PROJECT.ADM' });
  const { failures } = await scene.pass('members');
  expect(failures.sort()).toEqual([
    expect.stringMatching(/ben.*no such user/),
    expect.stringMatching(/no role PROJECT.ADM/),
  ]);
  expect([teamOn(scene, resource), resource.state]).toEqual([['ann PROJECT.MEMBER'], 'OK']);
});

test('a restricted resource empties the shared team only when its siblings agree', async () => {
  const scene = await createFederation();
  join(scene, 'ann');
  const [one, other] = [await scene.provision(), await scene.provision({ name: 'other' })];
  scene.waldur.restrictMembers(one);
  await scene.pass('members');
  expect(teamOn(scene, one)).toEqual(['ann PROJECT.MEMBER']);
  scene.waldur.restrictMembers(other);
  await scene.pass('members');
  expect(teamOn(scene, one)).toEqual([]);
});

test.each(['8.0.5', '8.1.2'])('on %s nobody reaches B before consent', async (version) => {
  const settings = { fetch_consented_users_only: true };
  const scene = await createFederation({
    version,
    settings,
    bridge: true,
    offering: { requiresConsent: true },
  });
  join(scene, 'ann');
  join(scene, 'ben', { hasConsent: false });
  const resource = await scene.provision();
  await scene.pass('members');
  expect(teamOn(scene, resource)).toEqual(['ann PROJECT.MEMBER']);
  expect(scene.b.findUser('ben')).toBeUndefined();
});

test('consent to a sibling offering keeps a member', async () => {
  const settings = { fetch_consented_users_only: true };
  const scene = await createFederation({
    version: '8.1.2',
    settings,
    offering: { requiresConsent: true },
  });
  const { waldur, project } = scene;
  const [ann, ben] = [join(scene, 'ann'), join(scene, 'ben')];
  const resource = await scene.provision();
  const offering = waldur.addOffering({ requiresConsent: true });
  waldur.addResource({ offering, project });
  waldur.addOfferingUser(offering, ann.user);
  ann.hasConsent = ben.hasConsent = false;
  await scene.pass('members');
  expect(teamOn(scene, resource)).toEqual(['ann PROJECT.MEMBER']);
});

test('the guard holds removals on B, plan shows them, and nobody held leaves the bridge', async () => {
  const scene = await createFederation({
    bridge: true,
    globals: { removal_guard: { max_removals: 1 } },
  });
  const { waldur, project, b } = scene;
  const [, ...leavers] = ['ann', 'ben', 'cat'].map((login) => join(scene, login));
  const resource = await scene.provision();
  await scene.pass('members');
  for (const row of leavers) {
    waldur.revokeRole(project, row.user);
    waldur.removeOfferingUser(row);
  }
  await scene.pass('members');
  expect(teamOn(scene, resource)).toHaveLength(3);
  const planned = (await scene.plan()).changes.filter(({ job }) => job === 'members');
  expect(planned.map(({ from, held }) => [from, held]).sort()).toEqual([
    ['ben', true],
    ['cat', true],
  ]);
  expect(b.findUser('ben').activeIsds).toEqual(['isd:test']);

  await scene.run(['--once', '--mode', 'membership_sync', '--allow-removals']);
  await scene.pass('members');
  expect(teamOn(scene, resource)).toEqual(['ann PROJECT.MEMBER']);
  expect(['ann', 'ben'].map((login) => b.findUser(login).activeIsds)).toEqual([['isd:test'], []]);
});

test('profiles are pushed when they change, with only what B allows', async () => {
  const scene = await createFederation({ version: '8.1.2', bridge: true });
  const { waldur, b } = scene;
  scene.offering.exposedFields.push('phone_number', 'organization');
  const ann = join(scene, 'ann', { username: null });
  waldur.setProfile(ann.user, { first_name: 'Ann', phone_number: '555', organization: 'Uni' });
  b.allowBridgeFields(['first_name', 'email', 'organization']);
  await scene.pass('members');
  expect([ann.state, ann.username]).toEqual(['Creating', null]);
  expect(b.findUser('ann').profile).toMatchObject({ first_name: 'Ann', organization: 'Uni' });
  expect(b.findUser('ann').profile.phone_number).toBeFalsy();
  await expectSteady(scene);

  b.allowBridgeFields(['first_name']);
  waldur.setProfile(ann.user, { first_name: 'Anne' });
  expect((await scene.pass('members')).failures).toEqual([]);
  expect(b.findUser('ann').profile.first_name).toBe('Anne');

  scene.offering.pluginOptions.service_provider_can_create_offering_user = false;
  await expectSteady(scene);
});

test.each([
  [true, 'given', 'OK'],
  [false, null, 'Creating'],
])('username_reconciliation_enabled %s gives the name %s', async (isOn, username, state) => {
  const scene = await createFederation({
    bridge: true,
    keys: { username_reconciliation_enabled: isOn },
  });
  const ann = join(scene, 'ann', { username: null });
  await scene.pass('members');
  scene.b.addOfferingUser(scene.target, scene.b.findUser('ann'), { username: 'given' });
  await scene.pass('members');
  expect([ann.username, ann.state]).toEqual([username, state]);
});

test('a team that cannot be read on B changes nobody', async () => {
  const scene = await createFederation();
  const ann = join(scene, 'ann');
  const resource = await scene.provision();
  scene.waldur.revokeRole(scene.project, ann.user);
  scene.b.inject({ path: /list_users/ }, { kind: 'status', status: 500 });
  expect((await scene.pass('members')).failures).toHaveLength(1);
  expect([teamOn(scene, resource), resource.state]).toEqual([['ann PROJECT.MEMBER'], 'OK']);
});
