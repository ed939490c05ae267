import { expect, test } from 'vitest';
import { setScene } from './scene.js';

const USERS = 'marketplace-offering-users/';

test('an offering user follows its state machine', async () => {
  const { waldur, offering, project, owner, manager } = await setScene();
  const member = waldur.addMember({ offering, project });
  const path = `${USERS}${member.uuid}/`;
  expect((await manager.post(`${path}begin_creating/`)).status).toBe(403);
  expect((await owner.post(`${path}set_validation_complete/`)).status).toBe(400);
  await owner.post(`${path}begin_creating/`);
  await owner.post(`${path}set_pending_account_linking/`, { comment: 'Link it' });
  expect(member).toMatchObject({ state: 'Pending account linking', comment: 'Link it' });
  expect((await owner.patch(path, { username: 'user1' })).data.state).toBe('OK');
  expect(JSON.parse(waldur.world.events.raised.at(-1).body)).toMatchObject({
    action: 'username_set',
    resource_backend_ids: ['allocation-1'],
  });
});

test('hidden offering users are still in the team', async () => {
  const { waldur, offering, project, resource, owner, staff } = await setScene();
  waldur.addMember({ offering, project, username: 'user1' });
  offering.pluginOptions.service_provider_can_create_offering_user = false;
  expect((await owner.get(USERS)).data).toHaveLength(0);
  expect((await staff.get(USERS)).data).toHaveLength(1);
  const team = await owner.get(`marketplace-provider-resources/${resource.uuid}/team/`);
  expect(team.data).toMatchObject([{ offering_user_username: 'user1' }]);
});

test('a manager is refused the bulk team read and shown no per-user limits', async () => {
  const { waldur, offering, project, resource, owner, manager } = await setScene();
  waldur.setUserLimits(resource, waldur.addMember({ offering, project, username: 'user1' }), {
    cpu: 4,
  });
  const [provider] = (await manager.get('marketplace-service-providers/')).data;
  const permissions = `marketplace-service-providers/${provider.uuid}/project_permissions/`;
  expect((await manager.get(permissions)).status).toBe(403);
  expect((await owner.get(permissions)).data).toHaveLength(1);
  expect((await manager.get('component-user-usage-limits/')).data).toEqual([]);
  expect((await owner.get('component-user-usage-limits/')).data).toMatchObject([{ limit: '4.00' }]);
});

test('1,000 resources and 5,000 users are read in seconds', async () => {
  const { waldur, offering, owner } = await setScene({ checked: false });
  const started = performance.now();
  for (let index = 0; index < 1000; index++) {
    const project = waldur.addProject();
    waldur.addResource({ offering, project });
    for (let seat = 0; seat < 5; seat++)
      waldur.addMember({ offering, project, username: `u${index}x${seat}` });
  }
  const names = new Set();
  for (let page = 1; page <= 17; page++) {
    const { data } = await owner.get(
      `${USERS}?offering_uuid=${offering.uuid}&page_size=300&page=${page}`,
    );
    for (const { username } of data) names.add(username);
  }
  expect(names.size).toBe(5000);
  expect(performance.now() - started).toBeLessThan(10_000);
});
