import { afterAll, beforeAll, expect, test } from 'vitest';
import { depthOf, expectEmptyQueue, listening } from '../support/events.js';
import { BEHIND_PROXY, selfSigned, startHttpProxy, startTlsFront } from '../support/proxies.js';
import { startRabbitMq } from '../support/rabbitmq.js';
import { createScene } from '../support/scene.js';
import { until } from '../support/slurm-processes.js';

let rabbit;
beforeAll(async () => void (rabbit = await startRabbitMq()));
afterAll(() => rabbit?.stop());

test.each(['8.0.5', '8.1.2'])(
  'on Waldur %s every kind of event is followed, over one connection',
  async (version) => {
    const scene = await createScene({ rabbit, waldur: { version } });
    const { waldur, project } = scene;
    const { agent, resource, membersAre } = await listening(scene);
    expect(await rabbit.connections()).toHaveLength(1);

    const ann = scene.member('ann');
    await membersAre('ann');
    const ben = scene.member(null);
    waldur.setUsername(ben, 'ben');
    await membersAre('ann', 'ben');
    const robot = waldur.addServiceAccount(project, 'robot');
    await membersAre('ann', 'ben', 'robot');
    waldur.addCourseAccount(project, 'student');
    await membersAre('ann', 'ben', 'robot', 'student');
    waldur.closeAccount(robot);
    waldur.revokeRole(project, ann.user);
    await membersAre('ben', 'student');
    waldur.restrictOfferingUser(ben);
    await membersAre('student');
    waldur.pause(resource);
    await until('the pause', () => scene.store().a_alloc.status === 'paused');
    const order = waldur.orderTerminate(resource);
    await until('the termination', () => order.state === 'done');

    const { code, logs } = await agent.stop();
    expect([code, logs.filter(({ level }) => level !== 'info')]).toEqual([0, []]);
    await expectEmptyQueue(rabbit, scene, 'user_role');
  },
);

test('a malformed event is logged and dropped once, and the next is handled', async () => {
  const scene = await createScene({ rabbit });
  const { agent } = await listening(scene);
  for (const body of ['not json', '[]', '{"order_uuid": "../users/me"}']) {
    scene.waldur.publishRaw(scene.offering, 'order', body);
  }
  const order = scene.order({ name: 'next' });
  await until('the order', () => order.state === 'done');
  await expectEmptyQueue(rabbit, scene, 'order');
  expect((await agent.stop()).said(/Dropped a malformed order event/)).toHaveLength(3);
});

test('an event in hand stays in the broker when the agent is killed', async () => {
  const scene = await createScene({ rabbit });
  const { agent } = await listening(scene);
  const fault = scene.waldur.inject({ path: /approve_by_provider/ }, { kind: 'hang' });
  scene.order({ name: 'next' });
  await until('the approval', () => fault.hits > 0);
  await agent.stop('SIGKILL');
  await expect
    .poll(() => depthOf(rabbit, scene, 'order'), { timeout: 30_000 })
    .toEqual({ ready: 1, unacknowledged: 0 });
});

test('an event that arrives before REST shows its change is looked at again', async () => {
  const scene = await createScene({ rabbit });
  const { membersAre } = await listening(scene);
  const fault = scene.waldur.inject(
    { path: /team/, times: 1 },
    { kind: 'rewrite', rewrite: () => [] },
  );
  scene.waldur.loseEvents();
  const ann = scene.waldur.addOfferingUser(scene.offering, scene.waldur.addUser(), {
    username: 'ann',
  });
  scene.waldur.loseEvents(false);
  scene.waldur.grantRole(scene.project, ann.user);
  await membersAre('ann');
  expect(fault.hits).toBe(1);
});

test('the periodic reconciliation mends orders, members and status whose events were lost', async () => {
  const scene = await createScene({ rabbit });
  scene.env.WALDUR_SITE_AGENT_RECONCILIATION_PERIOD_MINUTES = '0.01';
  const { resource, membersAre } = await listening(scene);
  scene.waldur.loseEvents();
  scene.member('ann');
  scene.waldur.pause(resource);
  const order = scene.order({ name: 'next' });
  await membersAre('ann');
  await until('the order', () => order.state === 'done');
  expect(scene.store().a_alloc.status).toBe('paused');
});

test('after its login is deleted it registers again, and catches up', async () => {
  const scene = await createScene({ rabbit });
  const { agent, membersAre } = await listening(scene);
  scene.waldur.dropSubscriptions(scene.waldur.provider.owner);
  scene.member('ann');
  await membersAre('ann');
  scene.member('ben');
  await membersAre('ann', 'ben');
  expect(agent.said(/Subscribed/).length).toBeGreaterThan(1);
});

test('after the broker restarts it comes back by itself, and catches up', async () => {
  const scene = await createScene({ rabbit });
  const { agent, membersAre } = await listening(scene);
  await rabbit.restart(async () => {
    scene.member('ann');
    await scene.waldur.flushEvents();
  });
  await agent.waitForLog(/Subscribed/, 2, 120_000);
  await membersAre('ann');
  scene.member('ben');
  await membersAre('ann', 'ben');
  expect((await agent.stop()).code).toBe(0);
});

test.each([
  ['8.1.2', 1, 0],
  ['8.0.5', 0, 1],
])('the single queue is used on Waldur %s if it has one', async (version, consumers, warnings) => {
  const scene = await createScene({
    rabbit,
    waldur: { version },
    keys: { stomp_single_queue: true },
  });
  if (consumers)
    scene.configure({
      waldur_api_token: scene.waldur.addPersonalToken(scene.waldur.provider.owner),
    });
  const { agent, membersAre } = await listening(scene);
  scene.member('ann');
  const order = scene.order({ name: 'next' });
  await membersAre('ann');
  await until('the order', () => order.state === 'done');
  expect([
    scene.waldur.world.events.consumers.size,
    agent.said(/only a queue for each/).length,
  ]).toEqual([consumers, warnings]);
});

test('no mode shows a secret at debug level, even one that Waldur echoes', async () => {
  const scene = await createScene({ rabbit, globals: { log_level: 'DEBUG' } });
  const { waldur } = scene;
  const { tokenUrl, clientId, clientSecret } = waldur.addOidcClient(waldur.provider.manager);
  const oidc = {
    waldur_api_token: '',
    oidc_token_url: tokenUrl,
    oidc_client_id: clientId,
    oidc_client_secret: clientSecret,
  };
  const polled = {
    ...scene.entry,
    ...oidc,
    waldur_offering_uuid: waldur.addOffering().uuid,
    stomp_enabled: false,
  };
  scene.configure({}, [polled]);
  const { email } = scene.member('ann').user;
  const echo = {
    kind: 'status',
    status: 400,
    body: { detail: `${waldur.tokens.owner} ${clientSecret}` },
  };
  waldur.inject({ path: /register_processor/ }, echo);

  const { agent } = await listening(scene);
  const runs = [await agent.stop()];
  const all = scene.start(['-m', 'all']);
  await all.waitForLog(/Subscribed/);
  await all.waitForLog(/usage/);
  runs.push(await scene.run(['status']), await all.stop());
  for (const mode of ['order_process', 'membership_sync', 'report'])
    runs.push(await scene.run(['--once', '-m', mode]));
  for (const command of ['plan', 'diagnostics', 'validate']) runs.push(await scene.run([command]));

  const output = runs.map(({ stdout, stderr }) => stdout + stderr).join('');
  const sent = new Set(
    waldur.requests.flatMap(({ headers }) => headers.authorization?.split(' ')[1] ?? []),
  );
  expect([sent.size > 2, output.includes('*** ***')]).toEqual([true, true]);
  expect([...sent, clientSecret, email].filter((secret) => output.includes(secret))).toEqual([]);
});

test('a new user is taken up when the event arrives, and joins once named', async () => {
  const scene = await createScene({ rabbit });
  const { membersAre } = await listening(scene);
  const newcomer = scene.member(null);
  await until('the first step', () => newcomer.state === 'Creating');
  scene.waldur.setUsername(newcomer, 'ann');
  await membersAre('ann');
  expect(newcomer.state).toBe('OK');
});

test('a forced sync makes lost allocations again, with their members', async () => {
  const scene = await createScene({ rabbit, waldur: { version: '8.1.2' } });
  scene.member('ann');
  await listening(scene);
  scene.editStore((all) => delete all.a_alloc);
  scene.waldur.requestOfferingSync(scene.offering);
  await until('the allocation', () => scene.store().a_alloc?.members.length);
  expect(scene.store().a_alloc).toMatchObject({ limits: { cpu: 600 }, members: ['ann'] });
});

test('periodic limits get a verdict also when they are invalid or unsupported', async () => {
  const scene = await createScene({ rabbit, settings: { periodic_limits: { enabled: true } } });
  const { resource } = await listening(scene);
  const { waldur } = scene;
  waldur.inject({ path: /report-command-result/, times: 5 }, { kind: 'status', status: 502 });
  waldur.publishPeriodicLimits(resource, { fairshare: 1 }, { action: 'other' });
  waldur.publishPeriodicLimits(resource, { fairshare: 2 }, { backend_id: '' });
  waldur.publishPeriodicLimits(resource, { fairshare: 3 });
  await until('three verdicts', () => waldur.world.commandResults.length === 3);
  expect(
    waldur.world.commandResults.map(({ success, errorMessage }) => [success, errorMessage]),
  ).toEqual([
    [false, 'The message has an invalid action.'],
    [false, 'The message has an invalid backend_id.'],
    [false, 'This backend has no periodic limits.'],
  ]);
  await expectEmptyQueue(rabbit, scene, 'resource_periodic_limits');
});

test('the WebSocket goes through the proxy, and follows verify_ssl', async () => {
  const port = await startTlsFront(await selfSigned(), rabbit.webStompPort);
  const keys = { websocket_use_tls: true, stomp_ws_host: BEHIND_PROXY, stomp_ws_port: port };
  const scene = await createScene({
    rabbit,
    keys,
    globals: { global_proxy: await startHttpProxy() },
  });
  const strict = scene.start(['-m', 'event_process']);
  await strict.waitForLog(/No events.*self.signed/);
  await strict.stop();

  scene.configure({ verify_ssl: false });
  const { membersAre } = await listening(scene);
  scene.member('ann');
  await membersAre('ann');
  expect(scene.store().a_alloc.members).toEqual(['ann']);
});

test('with OIDC alone it says that there is no passcode, unless Waldur reveals the token', async () => {
  const scene = await createScene({ rabbit });
  const { owner } = scene.waldur.provider;
  const { tokenUrl, clientId, clientSecret } = scene.waldur.addOidcClient(owner);
  scene.configure({
    waldur_api_token: '',
    oidc_token_url: tokenUrl,
    oidc_client_id: clientId,
    oidc_client_secret: clientSecret,
  });
  const withToken = (token) => ({ kind: 'rewrite', rewrite: (me) => ({ ...me, token }) });
  scene.waldur.inject({ path: /users\/me/, times: 1 }, withToken(''));
  const { agent } = await listening(scene);
  scene.waldur.inject({ path: /users\/me/ }, withToken(owner.apiToken));
  await agent.waitForLog(/Subscribed/);
  expect(agent.said(/no STOMP passcode/).length).toBeGreaterThan(0);
});
