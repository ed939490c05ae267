import { expect, test } from 'vitest';
import { clientFor, setScene } from './scene.js';

/** A consumer with a project of its own and an open order in it. */
async function setConsumerScene(options = {}) {
  const scene = await setScene(options);
  const { waldur, offering } = scene;
  const { customer, token } = waldur.addConsumer();
  const api = clientFor(waldur, `Token ${token}`);
  const { data: seen } = await api.get(`customers/${customer.uuid}/`);
  const { data: own } = await api.post('projects/', {
    name: 'Own',
    customer: seen.url,
    backend_id: 'key',
  });
  const offeringPath = `marketplace-public-offerings/${offering.uuid}/`;
  const request = {
    offering: (await api.get(offeringPath)).data.url,
    plan: (await api.get(`${offeringPath}plans/`)).data[0].url,
    project: own.url,
    limits: { cpu: 5 },
    attributes: { name: 'mine', end_date: '2099-01-01' },
    request_comment: 'why',
  };
  const { data } = await api.post('marketplace-orders/', request);
  return { ...scene, api, own, request, order: waldur.world.orders.get(data.uuid) };
}

test('a consumer sees only what is its own, and cannot act as the provider', async () => {
  const { api, owner, own, order, project } = await setConsumerScene();
  expect((await api.get('projects/')).data).toMatchObject([{ backend_id: 'key' }]);
  expect((await api.get('marketplace-orders/')).data).toMatchObject([{ request_comment: 'why' }]);
  expect((await api.get('marketplace-resources/')).data).toMatchObject([
    { name: 'mine', end_date: '2099-01-01' },
  ]);
  expect((await api.get(`customers/${project.customer.uuid}/`)).status).toBe(404);
  expect((await api.post(`marketplace-orders/${order.uuid}/set_state_done/`)).status).toBe(403);
  expect((await owner.patch(`projects/${own.uuid}/`, { end_date: null })).status).toBe(403);
});

test('an order needs known limits, the right state and no other open order', async () => {
  const { api, waldur, order, request } = await setConsumerScene();
  const path = `marketplace-resources/${order.resource.uuid}/`;
  const update = () => api.post(`${path}update_limits/`, { limits: { cpu: 6 } });
  expect((await api.post('marketplace-orders/', { ...request, limits: { ram: 1 } })).status).toBe(
    400,
  );
  expect((await update()).status).toBe(409);
  waldur.moveOrder(order, 'done');
  const { data } = await api.post(`${path}terminate/`, { attributes: { note: 'end' } });
  expect((await update()).status).toBe(400);
  const termination = waldur.world.orders.get(data.order_uuid);
  expect(termination.attributes).toEqual({ note: 'end' });
  waldur.moveOrder(termination, 'done');
  await api.post(`${path}restore/`, { offering: request.offering, name: 'mine' });
  expect(order.resource.orders.map(({ type }) => type)).toEqual(['Create', 'Terminate', 'Restore']);
});

test('a bridged user takes each role once, and is shown to the identity manager', async () => {
  const { api, own } = await setConsumerScene();
  const person = { username: 'cuid-1', source: 'isd:test' };
  const { data: user } = await api.post('identity-bridge/', {
    ...person,
    first_name: 'Ann',
    email: 'Ann@example.org',
  });
  const { data: roles } = await api.get('roles/?name=project.m');
  const change = async (action, role) =>
    (await api.post(`projects/${own.uuid}/${action}/`, { user: user.uuid, role: role.uuid }))
      .status;
  expect(await change('delete_user', roles[0])).toBe(400);
  expect(await change('add_user', roles[0])).toBe(201);
  expect(await change('add_user', roles[0])).toBe(400);
  expect(await change('add_user', roles[1])).toBe(201);
  expect((await api.get(`projects/${own.uuid}/list_users/`)).data).toHaveLength(2);
  expect((await api.get('users/?email=ann@')).data).toMatchObject([{ uuid: user.uuid }]);
  expect((await api.get('marketplace-offering-users/')).data).toMatchObject([
    { user_first_name: 'Ann', state: 'Requested' },
  ]);
  expect((await api.post('identity-bridge/remove/', person)).data.deactivated).toBe(true);
});

test('the bridge refuses a foreign source and a field that is not allowed', async () => {
  const { api, waldur } = await setConsumerScene();
  waldur.allowBridgeFields(['email']);
  const push = async (body) =>
    (await api.post('identity-bridge/', { username: 'x', ...body })).status;
  expect(await push({ source: 'isd:other' })).toBe(403);
  expect(await push({ source: 'isd:test', first_name: 'Ann' })).toBe(400);
  expect(waldur.findUser('x')).toBeUndefined();
});

test.for([
  ['8.0.5', 404],
  ['8.1.2', 200],
])('%s answers %i on the newer endpoints', async ([version, status]) => {
  const { api, order } = await setConsumerScene({ version });
  const answers = await Promise.all([
    api.get('science-sub-domains/'),
    api.get('identity-bridge/allowed-fields/'),
    api.post(`marketplace-resources/${order.resource.uuid}/set_end_date/`, { end_date: null }),
  ]);
  expect(answers.map((answer) => answer.status)).toEqual([status, status, status]);
});

test('a new end date is announced', async () => {
  const { api, waldur, order } = await setConsumerScene();
  await api.patch(`marketplace-resources/${order.resource.uuid}/`, { end_date: '2099-02-02' });
  expect(order.resource.endDate).toBe('2099-02-02');
  expect(JSON.parse(waldur.world.events.raised.at(-1).body)).toMatchObject({
    action: 'end_date_updated',
    resource_uuid: order.resource.uuid,
  });
});
