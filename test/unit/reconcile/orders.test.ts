import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { BackendError } from 'waldur-site-agent/sdk';
import { limitComponent } from '../../support/config-file.js';
import { createScene } from '../../support/scene.js';

const BY_PROJECT = { pluginOptions: { account_name_generation_policy: 'project_slug' } };
const strangers = { description: '', status: 'active', limits: {}, members: ['zed'], usage: {} };

/** A backend whose `apply` is replaced by `fake(changes, realApply)`. */
const applying = (fake) => (backend) => ({
  ...backend,
  provisioner: {
    ...backend.provisioner,
    apply: async (changes) => fake(changes, backend.provisioner.apply),
  },
});

describe('Create', () => {
  test('records the name first, and finishes only when the members are in', async () => {
    const scene = await createScene();
    scene.member('ann');
    scene.waldur.addServiceAccount(scene.project, 'robot');
    const order = scene.order();
    const seen = {};
    for (const action of ['set_backend_id', 'set_state_done']) {
      const run = () => void (seen[action] = scene.store());
      scene.waldur.inject({ path: new RegExp(action) }, { kind: 'before', run });
    }

    expect((await scene.pass('orders')).failures).toEqual([]);

    expect(seen.set_backend_id).toEqual({});
    expect(seen.set_state_done.a_alloc).toMatchObject({
      limits: { cpu: 600 },
      members: ['ann', 'robot'],
    });
    expect(order).toMatchObject({ state: 'done', resource: { state: 'OK', backendId: 'a_alloc' } });
  });

  test('does not provision when approval leads to a later start date', async () => {
    const scene = await createScene();
    const order = scene.order({ startDate: '2999-01-01' });
    await scene.pass('orders');
    expect(order.state).toBe('pending-start-date');
    expect(scene.store()).toEqual({});
  });

  test('never adopts an allocation that is not ours', async () => {
    const scene = await createScene();
    scene.editStore((all) => (all.a_alloc = strangers));
    const order = scene.order();
    await scene.pass('orders');
    expect(order).toMatchObject({
      state: 'erred',
      resource: { state: 'Terminated', backendId: '' },
    });
    expect(order.errorMessage).toBe('The name a_alloc is already taken.');
    expect(scene.store()).toEqual({ a_alloc: strangers });
  });

  test('numbers project names past the backend, the batch and names only recorded so far', async () => {
    const scene = await createScene({
      offering: BY_PROJECT,
      settings: { backend_id_max_retries: 4 },
    });
    scene.editStore((all) => (all.a_climate = strangers));
    scene.order({ state: 'pending-consumer' }).resource.backendId = 'a_climate-0';
    const orders = ['x', 'y', 'z'].map((name) => scene.order({ name }));
    await scene.pass('orders');
    expect(orders.map(({ state, resource }) => `${state} ${resource.backendId}`)).toEqual([
      'done a_climate-1',
      'done a_climate-2',
      'erred ',
    ]);
  });

  test("without prefixes, the project's own id is not given to an allocation", async () => {
    const scene = await createScene({ offering: BY_PROJECT, settings: { allocation_prefix: '' } });
    expect((await scene.provision()).backendId).toBe('climate-0');
  });

  test('moves on from a name that Waldur has seen, and waits when it cannot ask', async () => {
    const scene = await createScene({ settings: { check_backend_id_uniqueness: true } });
    const { offering, project } = scene;
    scene.waldur.addResource({
      offering,
      project,
      name: 'old',
      backendId: 'a_alloc',
      state: 'Terminated',
    });
    const order = scene.order();
    scene.waldur.inject({ path: /check_unique/, times: 4 }, { kind: 'status', status: 502 });
    await scene.pass('orders');
    expect(order).toMatchObject({ state: 'executing', resource: { backendId: '' } });
    await scene.pass('orders');
    expect(order).toMatchObject({ state: 'done', resource: { backendId: 'a_alloc-0' } });
  });

  test("shows a usage component's fixed limit in Waldur", async () => {
    const components = {
      cpu: limitComponent(),
      mem: limitComponent({ accounting_type: 'usage', limit: 7 }),
    };
    const scene = await createScene({ components });
    expect((await scene.provision()).limits).toEqual({ cpu: 10, mem: 7 });
  });

  test('adopts components that only Waldur has, and ignores fixed ones', async () => {
    const components = [
      { type: 'cpu' },
      { type: 'gpu', unitFactor: 3 },
      { type: 'fee', billingType: 'fixed' },
    ];
    const scene = await createScene({ offering: { components } });
    await scene.provision({ limits: { cpu: 1, gpu: 2, fee: 1 } });
    expect(scene.store().a_alloc.limits).toEqual({ cpu: 60, gpu: 6 });
  });

  test('stores an id that the backend chose, and the token of a pending order', async () => {
    const tokens = [];
    const backend = ({ provisioner }) => ({
      provisioner: {
        observe: provisioner.observe,
        async apply([change]) {
          if (change.kind !== 'create') return provisioner.apply([change]);
          tokens.push(change.order.token);
          if (change.order.token) return provisioner.apply([change]);
          return [{ status: 'pending', reason: 'in review', token: 't1', backendId: 'far-7' }];
        },
      },
    });
    const scene = await createScene({ backend });
    scene.member('ann');
    const order = scene.order();
    expect((await scene.pass('orders')).failures).toEqual([]);
    expect(order).toMatchObject({
      state: 'executing',
      backendId: 't1',
      resource: { backendId: 'far-7' },
    });
    await scene.pass('orders');
    expect([order.state, tokens, scene.store()['far-7'].members]).toEqual([
      'done',
      [undefined, 't1'],
      ['ann'],
    ]);
  });
});

describe('an outage', () => {
  test.each([
    ['approve_by_provider'],
    ['team'],
    ['list_course_accounts'],
    ['set_backend_id'],
    ['set_state_done'],
  ])('at %s errs nothing, and the next pass finishes', async (action) => {
    const scene = await createScene();
    scene.member('ann');
    const order = scene.order();
    const fault = scene.waldur.inject(
      { path: new RegExp(action) },
      { kind: 'status', status: 503 },
    );
    expect((await scene.pass('orders')).retries).toEqual([{ kind: 'order', uuid: order.uuid }]);
    expect(['pending-provider', 'executing']).toContain(order.state);

    fault.remove();
    await scene.pass('orders');
    expect(order.state).toBe('done');
    expect(scene.store()).toEqual({ a_alloc: expect.objectContaining({ members: ['ann'] }) });
  });

  test('that loses the answer of each write still ends in one allocation', async () => {
    const scene = await createScene();
    const order = scene.order();
    for (const path of [/approve_by/, /set_backend_id/, /set_state_done/]) {
      scene.waldur.inject({ path, times: 1 }, { kind: 'apply-then-reset' });
    }
    expect((await scene.pass('orders')).failures).toEqual([]);
    expect([order.state, Object.keys(scene.store())]).toEqual(['done', ['a_alloc']]);
  });

  test('of the backend is not taken for a free name or a finished termination', async () => {
    const scene = await createScene();
    const ending = scene.waldur.orderTerminate(await scene.provision());
    const creating = scene.order({ name: 'next' });
    writeFileSync(scene.storePath, '{ cut short');
    await scene.pass('orders');
    expect([ending.state, creating.state, creating.resource.backendId]).toEqual([
      'executing',
      'executing',
      '',
    ]);
  });
});

describe('a failure of the backend', () => {
  const failing = (error) =>
    applying((changes) => changes.map(() => ({ status: 'failed', error })));

  test.each([
    [true, new Error('secret path'), 'secret path', true],
    [false, new BackendError('No such QoS'), 'No such QoS', false],
    [
      false,
      new Error('secret path'),
      'Internal backend error. Please contact the service provider.',
      false,
    ],
  ])('with details exposed: %s, %s', async (expose, error, message, hasTrace) => {
    const scene = await createScene({
      backend: failing(error),
      globals: { expose_backend_error_details: expose },
    });
    const order = scene.order();
    await scene.pass('orders');
    expect([order.state, order.errorMessage, order.errorTraceback !== '']).toEqual([
      'erred',
      message,
      hasTrace,
    ]);
    expect(order.resource).toMatchObject({ backendId: '', state: 'Terminated' });
  });

  test('keeps the id of an allocation that was made in part', async () => {
    const backend = applying(async (changes, apply) => {
      await apply(changes);
      throw new BackendError('Bad limit');
    });
    const scene = await createScene({ backend });
    const order = scene.order();
    await scene.pass('orders');
    expect(order.resource).toMatchObject({ backendId: 'a_alloc', state: 'Erred' });
  });

  test('does not err an order that someone has finished meanwhile', async () => {
    const backend = applying(() => {
      scene.waldur.moveOrder(order, 'done');
      throw new BackendError('Too late');
    });
    const scene = await createScene({ backend });
    const order = scene.order();
    await scene.pass('orders');
    expect(order).toMatchObject({ state: 'done', resource: { backendId: 'a_alloc' } });
  });
});

describe('Update', () => {
  test('applies the unit factor once, in decimal', async () => {
    const scene = await createScene({ components: { cpu: limitComponent({ unit_factor: 0.29 }) } });
    const resource = await scene.provision();
    scene.waldur.orderUpdate(resource, { cpu: 100 });
    await scene.pass('orders');
    expect([resource.limits, scene.store().a_alloc.limits]).toEqual([{ cpu: 100 }, { cpu: 29 }]);
  });

  test("takes the new plan's quotas, but not for a change of options", async () => {
    const scene = await createScene();
    const resource = await scene.provision({ limits: {} });
    scene.offering.defaultPlan.quotas = { cpu: 3 };
    const options = scene.waldur.orderOptionsChange(resource, { colour: 'red' });
    await scene.pass('orders');
    expect([options.state, scene.store().a_alloc.limits]).toEqual(['done', {}]);

    scene.waldur.orderPlanSwitch(
      resource,
      scene.waldur.addPlan(scene.offering, { quotas: { cpu: 5 } }),
    );
    await scene.pass('orders');
    expect(scene.store().a_alloc.limits).toEqual({ cpu: 300 });
  });

  test('gives a renewal its new end date, and warns if Waldur keeps the old one', async () => {
    const updates = [];
    const backend = applying((changes, apply) => {
      updates.push(...changes.filter(({ kind }) => kind === 'update'));
      return apply(changes);
    });
    const scene = await createScene({
      backend,
      components: { cpu: limitComponent({ accounting_type: 'one' }) },
    });
    const resource = await scene.provision({ endDate: '2099-01-01' });
    scene.waldur.orderRenewal(resource, { endDate: '2099-07-01', months: 6 });
    await scene.pass('orders');
    expect(updates.map((update) => update.resource.endDate)).toEqual(['2099-07-01']);
    expect(scene.said(/renewed until 2099-07-01/)).toHaveLength(1);
  });
});

describe('Terminate and Restore', () => {
  test('remove the allocation, and bring it back under its name with its members', async () => {
    const scene = await createScene();
    scene.member('ann');
    const resource = await scene.provision();
    scene.waldur.orderTerminate(resource);
    await scene.pass('orders');
    expect([resource.state, scene.store()]).toEqual(['Terminated', {}]);
    scene.waldur.orderRestore(resource);
    await scene.pass('orders');
    expect([resource.state, scene.store().a_alloc.members]).toEqual(['OK', ['ann']]);
  });

  test('a shadow order touches nothing', async () => {
    const scene = await createScene();
    const resource = await scene.provision();
    const before = scene.store();
    const update = scene.waldur.orderShadow(resource, 'Update', { limits: { cpu: 1 } });
    const terminate = scene.waldur.orderShadow(resource, 'Terminate');
    await scene.pass('orders');
    expect([update.state, terminate.state, scene.store()]).toEqual(['erred', 'done', before]);
    expect(update.errorMessage).toContain('no backend_id');
  });

  test('an allocation that another resource uses is not removed', async () => {
    const scene = await createScene();
    await scene.provision();
    const twin = scene.waldur.addResource({
      offering: scene.offering,
      project: scene.project,
      backendId: 'a_alloc',
    });
    const order = scene.waldur.orderTerminate(twin);
    await scene.pass('orders');
    expect([order.state, Object.keys(scene.store())]).toEqual(['done', ['a_alloc']]);
  });

  test('a restored resource whose name has gone to another gets a new one', async () => {
    const scene = await createScene({ offering: BY_PROJECT });
    const first = await scene.provision();
    scene.waldur.orderTerminate(first);
    await scene.pass('orders');
    await scene.provision({ name: 'second', limits: { cpu: 2 } });
    scene.waldur.orderRestore(first);
    await scene.pass('orders');
    expect([first.backendId, scene.store().a_climate.limits]).toEqual([
      'a_climate-0',
      { cpu: 120 },
    ]);
  });
});

test("an offering manager's token does the approved orders, and warns once about the rest", async () => {
  const scene = await createScene({ token: 'manager' });
  const orders = ['a', 'b', 'c'].map((name) => scene.order({ name }));
  expect((await scene.pass('orders')).failures).toEqual([]);
  scene.waldur.approveOrder(orders[0]);
  await scene.pass('orders');
  expect(orders.map((order) => order.state)).toEqual([
    'done',
    'pending-provider',
    'pending-provider',
  ]);
  expect(scene.said(/may not approve/)).toHaveLength(1);
  expect(scene.writes().filter(({ path }) => path.includes('approve'))).toHaveLength(1);
});

test("an event about another offering's order is not acted on", async () => {
  const scene = await createScene();
  const order = scene.order({ offering: scene.waldur.addOffering() });
  await scene.pass({ kind: 'order', uuid: order.uuid });
  expect([order.state, scene.store()]).toEqual(['pending-provider', {}]);
});
