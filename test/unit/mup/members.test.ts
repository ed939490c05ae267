import { expect, test } from 'vitest';
import { userBody } from '../../../plugins/mup/profile.js';
import { settingsSchema } from '../../../plugins/mup/settings.js';
import { createMupScene } from '../../support/mup-scene.js';

test.each([{}, { flips: true, nestsMembers: true }])(
  'a member leaves once and returns: %j',
  async (quirks) => {
    const scene = await createMupScene({ quirks });
    const ann = scene.member('ann');
    await scene.provision();
    await scene.provision();
    scene.waldur.revokeRole(scene.project, ann.user);
    await scene.pass('members');
    expect(scene.mup.activeMembers()).toEqual([]);
    expect((await scene.pass('members')).changes).toBe(0);
    scene.waldur.grantRole(scene.project, ann.user);
    await scene.pass('members');
    expect([scene.mup.activeMembers(), scene.mup.data.members.length]).toEqual([['ann'], 1]);
  },
);

test('someone known under another name gets a MyAccessID and stays, even without a username', async () => {
  const scene = await createMupScene();
  const known = scene.mup.addUser({ username: 'a.silva', email: 'ann@example.org' });
  const ann = scene.member('ann');
  await scene.provision();
  await scene.pass('members');
  ann.username = null;
  await scene.pass('members');
  expect([scene.mup.activeMembers(), known.user_ssh_keys]).toMatchObject([
    ['a.silva'],
    [{ key: 'cuid-ann' }],
  ]);
});

test('a member who awaits approval holds up no order and is requested once', async () => {
  const scene = await createMupScene({ quirks: { needsApproval: true } });
  scene.mup.addUser({ username: 'pi', email: 'pi@example.org' });
  scene.member('ann');
  await scene.provision();
  await scene.pass('members');
  scene.mup.approveRequests();
  await scene.pass('members');
  expect([scene.mup.activeMembers(), scene.mup.data.users.length]).toEqual([['ann'], 2]);
});

test('projects with one grant keep each other’s members until neither wants them', async () => {
  const scene = await createMupScene();
  const { waldur, mup } = scene;
  const project = waldur.addProject({
    name: 'X / 2026 A#07 / Ice',
    customer: scene.project.customer,
  });
  scene.member('ann');
  const ben = scene.member('ben', { project });
  mup.addUser({ username: 'robot', email: 'robot@example.org' });
  waldur.addServiceAccount(project, 'robot');
  const first = await scene.provision();
  await scene.provision({ project });
  for (const target of [{ kind: 'resource', uuid: first.uuid }, 'members', 'members']) {
    expect((await scene.pass(target)).failures).toEqual([]);
    expect(mup.activeMembers()).toEqual(['ann', 'ben', 'robot']);
  }
  waldur.restrictOfferingUser(ben);
  await scene.pass('members');
  expect(mup.activeMembers()).toEqual(['ann', 'robot']);
});

test('members who cannot be read are left alone', async () => {
  const scene = await createMupScene();
  const resource = await scene.provision();
  scene.member('ann');
  scene.mup.failOnce(/members\/list/, 500);
  await scene.pass('members');
  expect([scene.mup.activeMembers(), resource.state]).toEqual([[], 'OK']);
});

test.each([
  [
    {},
    {
      first_name: 'Ann',
      last_name: 'de Sá',
      gender: 'Other',
      country: 'Portugal',
      type_of_institution: 'Academia',
      year_of_birth: 1990,
    },
  ],
  [
    { gender: 0, birth_date: '1984-02-03' },
    { gender: "Don't want to reply", year_of_birth: 1984 },
  ],
  [
    { gender: 'female', country_of_residence: 'kr' },
    { gender: 'Female', country: 'Korea, Republic of' },
  ],
  [
    { gender: 1, country_of_residence: 'BA' },
    { gender: 'Male', country: 'Bosnia and Herzegovina' },
  ],
  [
    { country_of_residence: 'ZZ', organization_type: 'ngo' },
    { country: 'ZZ', type_of_institution: 'Other' },
  ],
  [
    { organization_type: 'urn:schac:homeOrganizationType:int:Company' },
    { type_of_institution: 'Industry' },
  ],
])('the attributes %j make a user', (attributes, expected) => {
  const settings = settingsSchema.parse({
    api_url: 'http://127.0.0.1',
    username: 'u',
    password: 'p',
  });
  const person = { fullName: 'Ann de Sá', email: 'ann@example.org', attributes };
  expect(userBody(settings, 'ann', person)).toMatchObject(expected);
});
