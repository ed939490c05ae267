import { expect, test } from 'vitest';
import { setScene } from './scene.js';

const act = async (client, order, action, body?) =>
  (await client.post(`marketplace-orders/${order.uuid}/${action}/`, body)).status;
const ERROR = { error_message: 'failed', error_traceback: '' };

test.each([
  ['8.0.5', ['pending-provider', 'done']],
  ['8.1.2', ['pending-provider', 'executing', 'done']],
] as const)('a Create order on %s', async (version, announced) => {
  const { waldur, offering, project, owner, manager } = await setScene({ version });
  const order = waldur.orderCreate({ offering, project, limits: { cpu: 5 } });
  expect(await act(owner, order, 'set_state_done')).toBe(409);
  expect(await act(manager, order, 'approve_by_provider', {})).toBe(403);
  expect(await act(owner, order, 'approve_by_provider', {})).toBe(200);
  expect(await act(manager, order, 'set_state_done')).toBe(200);
  expect(order.resource.state).toBe('OK');
  expect(waldur.world.events.raised.map(({ body }) => JSON.parse(body).order_state)).toEqual(
    announced,
  );
});

test('an erred Create ends the resource only if it has no backend id', async () => {
  const { waldur, offering, project, owner } = await setScene();
  const orders = ['', 'made'].map((backendId) =>
    waldur.orderCreate({ offering, project, backendId, state: 'executing' }),
  );
  for (const order of orders) await act(owner, order, 'set_state_erred', ERROR);
  expect(orders.map(({ resource }) => resource.state)).toEqual(['Terminated', 'Erred']);
});

test('an Update takes effect when done, and not while a twin is executing', async () => {
  const { waldur, resource, owner } = await setScene();
  const [order, twin] = [20, 30].map((cpu) =>
    waldur.orderUpdate(resource, { cpu }, { state: 'executing' }),
  );
  expect(await act(owner, order, 'set_state_done')).toBe(200);
  expect([order.state, resource.state, resource.limits.cpu]).toEqual(['executing', 'Updating', 10]);
  twin.state = 'canceled';
  await act(owner, order, 'set_state_done');
  expect([order.state, resource.state, resource.limits.cpu]).toEqual(['done', 'OK', 20]);
});

test('approval waits for a future start date', async () => {
  const { waldur, offering, project, owner } = await setScene();
  const order = waldur.orderCreate({ offering, project, startDate: '2999-01-01' });
  await act(owner, order, 'approve_by_provider', {});
  expect(order.state).toBe('pending-start-date');
});

test('8.1.2 refuses unknown limits and keeps those that a policy owns', async () => {
  const { waldur, resource, owner } = await setScene({ version: '8.1.2' });
  const setLimits = (limits) =>
    owner.post(`marketplace-provider-resources/${resource.uuid}/set_limits/`, { limits });
  expect((await setLimits({ mem: 1 })).data).toEqual({ limits: 'Unknown component types: mem' });
  waldur.publishPeriodicLimits(resource, {});
  await setLimits({ cpu: 99, gpu: 2 });
  expect(resource.limits).toEqual({ cpu: 10, gpu: 2 });
});
