import { expect, onTestFinished, test, vi } from 'vitest';
import { dashed } from 'waldur-site-agent/sdk';
import { limitComponent } from '../../support/config-file.js';
import { createFederation } from '../../support/federation.js';

vi.mock('../../../src/waldur/backoff.js', () => ({ backoffMs: () => 0 }));

const ordersOn = ({ world }) => [...world.orders.values()].map((one) => `${one.type} ${one.state}`);
const projectsOn = ({ world }) => [...world.projects.values()];

test("an order waits for B's, across restarts, and ends with its members and links", async () => {
  const settings = { passthrough_attributes: ['purpose'] };
  const scene = await createFederation({ version: '8.1.2', settings });
  const { b, project, waldur } = scene;
  const { user } = scene.member('ann', { role: 'PROJECT.MANAGER' });
  const order = scene.order();
  Object.assign(order.resource.attributes, { purpose: 'climate', secret: 'no' });
  order.resource.endDate = '2099-01-31';
  await scene.pass('orders');
  scene.configure();
  await scene.pass('orders');

  const [onB] = b.world.orders.values();
  expect([order.state, order.backendId]).toEqual(['executing', dashed(onB.uuid)]);
  expect(order.resource.backendId).toBe(dashed(onB.resource.uuid));
  expect(onB.limits).toEqual({ gpu_hours: 500, storage_gb_hours: 1000 });
  expect(onB.attributes).toEqual({ name: 'alloc', purpose: 'climate', end_date: '2099-01-31' });
  expect(projectsOn(b).map((one) => one.backendId)).toEqual([
    `${dashed(project.customer.uuid)}_${dashed(project.uuid)}`,
  ]);

  onB.resource.backendId = 'a_alloc';
  scene.finishOnB();
  await scene.pass('orders');
  expect([order.state, order.resource.effectiveId]).toEqual(['done', 'a_alloc']);
  expect(onB.resource.project.roles.map((role) => [role.user.username, role.name])).toEqual([
    [user.username, 'PROJECT.MANAGER'],
  ]);
  expect(ordersOn(b)).toEqual(['Create done']);

  const tokensAt = ({ requests }) => [...new Set(requests.map((one) => one.headers.authorization))];
  expect(tokensAt(b)).toEqual([`Token ${scene.consumer.token}`]);
  expect(tokensAt(waldur)).toEqual([`Token ${waldur.tokens.owner}`]);
});

test('update, terminate and restore each become one order on B', async () => {
  const scene = await createFederation();
  const { b, waldur } = scene;
  const resource = await scene.provision();
  const first = scene.onB(resource);
  const seeThrough = async (order) => {
    await scene.pass('orders');
    expect(order.state).toBe('executing');
    scene.finishOnB();
    await scene.pass('orders');
    expect(order.state).toBe('done');
  };
  await seeThrough(waldur.orderUpdate(resource, { node_hours: 150 }));
  expect(first.limits).toEqual({ gpu_hours: 750, storage_gb_hours: 1500 });
  await seeThrough(waldur.orderTerminate(resource));
  await seeThrough(waldur.orderRestore(resource));
  expect([first.state, scene.onB(resource).state]).toEqual(['Terminated', 'OK']);
  expect(ordersOn(b)).toEqual(['Create done', 'Update done', 'Terminate done', 'Create done']);
  expect(projectsOn(b)).toHaveLength(1);
});

test("B's error and B's refusal reach A's order", async () => {
  const scene = await createFederation();
  const order = scene.order();
  await scene.pass('orders');
  scene.failOnB('no room');
  await scene.pass('orders');
  expect([order.state, order.resource.state]).toEqual(['erred', 'Terminated']);
  expect(order.errorMessage).toMatch(/is erred: no room/);

  scene.target.components.pop();
  const refused = scene.order();
  await scene.pass('orders');
  expect(refused.errorMessage).toMatch(/refuses.*storage_gb_hours/);
});

test('an update that B has already orders nothing, and an open termination is adopted', async () => {
  const scene = await createFederation();
  const { b, waldur } = scene;
  const resource = await scene.provision();
  scene.onB(resource).limits = { gpu_hours: 10, storage_gb_hours: 20 };
  const update = waldur.orderUpdate(resource, { node_hours: 2 });
  await scene.pass('orders');
  const byHand = b.orderTerminate(scene.onB(resource));
  const termination = waldur.orderTerminate(resource);
  await scene.pass('orders');
  expect([update.state, termination.backendId]).toEqual(['done', dashed(byHand.uuid)]);
  expect(ordersOn(b)).toHaveLength(2);
});

test("a linked resource whose order lacks its link adopts B's open order", async () => {
  const scene = await createFederation();
  const project = scene.b.addProject({ customer: scene.consumer.customer });
  const onB = scene.b.orderCreate({ offering: scene.target, project });
  const order = scene.order();
  order.resource.backendId = dashed(onB.resource.uuid);
  await scene.pass('orders');
  expect([order.state, order.backendId]).toEqual(['executing', dashed(onB.uuid)]);
  expect(ordersOn(scene.b)).toHaveLength(1);
});

test('a project is found only in the target organisation, also after a move on A', async () => {
  const scene = await createFederation();
  const { b, waldur, project } = scene;
  const backendId = `${dashed(project.customer.uuid)}_${dashed(project.uuid)}`;
  b.addProject({ backendId });
  const first = await scene.provision();
  waldur.moveProject(project, waldur.addCustomer());
  const second = await scene.provision({ name: 'second' });
  const shared = scene.onB(first).project;
  expect(scene.onB(second).project).toBe(shared);
  expect(shared.customer).toBe(scene.consumer.customer);
  expect(shared.backendId).toBe(`${dashed(project.customer.uuid)}_${dashed(project.uuid)}`);
});

test('an order that B rejected behind a lost answer is not placed again', async () => {
  const scene = await createFederation();
  const resource = await scene.provision();
  const order = scene.waldur.orderUpdate(resource, { node_hours: 1 });
  scene.b.inject({ method: 'POST', times: 1 }, { kind: 'apply-then-500' });
  await scene.pass('orders');
  scene.failOnB('too small');
  await scene.pass('orders');
  expect(order.errorMessage).toMatch(/too small/);
  expect(ordersOn(scene.b)).toEqual(['Create done', 'Update erred']);
});

test('a request that got no answer is not repeated while B may still be at work on it', async () => {
  const scene = await createFederation();
  scene.order();
  scene.b.inject({ method: 'POST', path: /orders/, times: 1 }, { kind: 'reset' });
  await scene.pass('orders');
  await scene.pass('orders');
  expect(ordersOn(scene.b)).toEqual([]);
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 31_000 });
  onTestFinished(() => void vi.useRealTimers());
  await scene.pass('orders');
  expect(ordersOn(scene.b)).toHaveLength(1);
});

test.each([
  ['is away', (scene) => scene.b.goDown()],
  ['no longer shows the token anything', (scene) => scene.consumer.customer.owners.clear()],
])('nothing changes on A while B %s', async (_, spoil) => {
  const scene = await createFederation();
  scene.member('ann');
  const resource = await scene.provision();
  const termination = scene.waldur.orderTerminate(await scene.provision({ name: 'ending' }));
  await spoil(scene);
  scene.forgetRequests();
  const { failures } = await scene.pass('orders', 'members', 'usage');
  expect(failures).not.toEqual([]);
  expect(scene.writes()).toEqual([]);
  expect([termination.state, resource.state]).toEqual(['pending-provider', 'OK']);
});

test('limits are multiplied in decimal, without unit_factor, and summed before truncation', async () => {
  const to = (factor) => limitComponent({ target_components: { sum: { factor } } });
  const components = {
    cpu: limitComponent({ target_components: { core: { factor: 0.29 } } }),
    mem: limitComponent({ unit_factor: 60 }),
    one: to(0.5),
    two: to(0.5),
  };
  const scene = await createFederation({ components });
  const resource = await scene.provision({ limits: { cpu: 100, mem: 7, one: 3, two: 5 } });
  expect(scene.onB(resource).limits).toEqual({ core: 29, mem: 7, sum: 4 });
  const { stdout } = await scene.run(['validate']);
  expect(stdout).toMatch(/warning.*one and two all map to sum/);
});
