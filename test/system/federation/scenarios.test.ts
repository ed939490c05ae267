import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { startRabbitMq } from '../../support/rabbitmq.js';
import { until } from '../../support/slurm-processes.js';
import { startFlakyFront, startMissingBroker } from './fronts.js';
import { openHarness, QUICK_POLLING, SCENARIO_TIMEOUT_MS } from './harness.js';
import { note, useReport } from './report.js';
import { dashed, IS_LIVE, PATIENCE_MS } from './rest.js';

const SOURCE_EVENTS = ['order', 'user_role', 'resource', 'service_account', 'course_account'];
const TARGET_EVENTS = ['order', 'offering_user', 'resource'];
const NO_EVENTS = {
  keys: { stomp_enabled: false, stomp_membership_sync_enabled: false },
  settings: { target_stomp_enabled: false },
};
const NO_POLLING = { WALDUR_SITE_AGENT_ORDER_PROCESS_PERIOD_MINUTES: '600' };
/** Time for the passes that follow a subscription or a submission, which could stand in for an event. */
const SETTLING_MS = IS_LIVE ? 10_000 : 1000;

vi.setConfig({ testTimeout: SCENARIO_TIMEOUT_MS });
useReport();

let rabbit;
beforeAll(async () => void (rabbit = IS_LIVE ? undefined : await startRabbitMq()));
afterAll(() => rabbit?.stop());

const startPolling = (harness, keys = {}) =>
  harness.start(['--mode', 'order_process'], {
    ...NO_EVENTS,
    keys: { ...NO_EVENTS.keys, ...keys },
    env: QUICK_POLLING,
  });

/** A harness for a scenario that needs events, which a live file may have turned off. */
async function openWithEvents(skip, { ofTarget }) {
  const harness = await openHarness(rabbit);
  skip(!harness.entry.stomp_enabled, 'stomp_enabled is off');
  skip(ofTarget && !harness.settings.target_stomp_enabled, 'target_stomp_enabled is off');
  return harness;
}

const subscriptionsOf = (agent, side: 'A' | 'B') =>
  agent
    .said(/^Subscribed to events/)
    .filter(({ waldur }) => (waldur === 'target') === (side === 'B'));

/** Waits for the agent to subscribe on one side, and gives the types of event. */
async function subscribed(agent, side: 'A' | 'B') {
  const { event } = await until(
    `${side}'s broker`,
    () => subscriptionsOf(agent, side)[0],
    PATIENCE_MS,
  );
  note(`${side}: ${event}`);
  return event.split(': ')[1].split(', ');
}

async function expectProvisioned(harness, { onA, onB }, limits) {
  expect([onA.state, onB.state]).toEqual(['OK', 'OK']);
  expect(onA.backend_id).toBe(dashed(onB.uuid));
  expect(onA.limits).toEqual(limits);
  expect(onB.limits).toEqual(harness.converted(limits));
  expect(await harness.resourcesOnB()).toMatchObject([{ uuid: onB.uuid }]);
  expect(await harness.projectsOnB()).toMatchObject([{ uuid: onB.project_uuid }]);
  note(`Limits ${JSON.stringify(onA.limits)} on A are ${JSON.stringify(onB.limits)} on B`);
}

async function provision(harness) {
  const limits = harness.limits(10);
  const resources = await harness.seeThrough(await harness.orderCreate(limits));
  await expectProvisioned(harness, resources, limits);
  return resources;
}

async function terminate(harness, resource) {
  const { onA, onB } = await harness.seeThrough(await harness.orderChange(resource, 'terminate'));
  expect([onA.state, onB.state]).toEqual(['Terminated', 'Terminated']);
}

const orderTypesOnB = async ({ b }, { uuid }) => (await b.ordersOf(uuid)).map(({ type }) => type);

test('1. the agent reaches both Waldurs', async () => {
  const harness = await openHarness(rabbit);
  const { code, stdout, stderr } = await harness.start(['diagnostics'], NO_EVENTS).ended;
  expect(code, stdout + stderr).toBe(0);
  note(`Diagnostics: ${stdout.trim().split('\n').at(-1)}`);

  const settings = { ...NO_EVENTS.settings, target_api_token: 'wrong' };
  const refused = await harness.start(['diagnostics'], { ...NO_EVENTS, settings }).ended;
  expect(refused.code, refused.stdout).toBe(1);
  note('With a wrong token for B, diagnostics fail');
});

test('2. a create order makes a resource on B', async () => {
  const harness = await openHarness(rabbit);
  startPolling(harness);
  const { onA, onB } = await provision(harness);
  // B's backend id belongs to B's own provider.
  expect([onA.uuid, dashed(onA.uuid), onA.backend_id]).not.toContain(onB.backend_id);
});

test('2b. an order is done although set_state_done first answers 500', async () => {
  const harness = await openHarness(rabbit);
  const front = await startFlakyFront(harness.a);
  startPolling(harness, { waldur_api_url: `${front.url}/api/` });
  const { onA, onB } = await provision(harness);
  await terminate(harness, onA);
  expect(await orderTypesOnB(harness, onB)).toEqual(['Create', 'Terminate']);
  const ordersOnA = await harness.a.ordersOf(onA.uuid);
  expect([...front.refused]).toEqual(
    expect.arrayContaining(ordersOnA.map(({ uuid }) => expect.stringContaining(uuid))),
  );
  note('Each order met a 500 first');
});

test('3. an update order changes the limits on B', async () => {
  const harness = await openHarness(rabbit);
  startPolling(harness);
  const { onA, onB } = await provision(harness);
  const limits = harness.limits(20);
  const order = await harness.orderChange(onA, 'update_limits', { limits });
  await expectProvisioned(harness, await harness.seeThrough(order), limits);
  expect(await orderTypesOnB(harness, onB)).toEqual(['Create', 'Update']);
});

test('4. a terminate order ends the resource on both sides', async () => {
  const harness = await openHarness(rabbit);
  startPolling(harness);
  const { onA, onB } = await provision(harness);
  await terminate(harness, onA);
  expect(await orderTypesOnB(harness, onB)).toEqual(['Create', 'Terminate']);
});

test("5. the agent subscribes to A's events", async ({ skip }) => {
  const harness = await openWithEvents(skip, { ofTarget: false });
  const keys = { membership_sync_backend: 'waldur', stomp_membership_sync_enabled: true };
  const agent = harness.start(['--mode', 'event_process'], { keys, settings: NO_EVENTS.settings });
  expect(await subscribed(agent, 'A')).toEqual(expect.arrayContaining(SOURCE_EVENTS));
  expect((await agent.stop()).code).toBe(0);
  expect(subscriptionsOf(agent, 'B')).toEqual([]);
});

test("6. the agent subscribes to B's events", async ({ skip }) => {
  const harness = await openWithEvents(skip, { ofTarget: true });
  const keys = { membership_sync_backend: 'waldur', stomp_membership_sync_enabled: true };
  const agent = harness.start(['--mode', 'event_process'], { keys });
  expect((await subscribed(agent, 'B')).toSorted()).toEqual(TARGET_EVENTS.toSorted());
  expect((await agent.stop()).code).toBe(0);
});

test('7. events alone carry an order to B and back', async ({ skip }) => {
  const harness = await openWithEvents(skip, { ofTarget: true });
  const agent = harness.start(['--mode', 'event_process'], { env: NO_POLLING });
  await Promise.all([subscribed(agent, 'A'), subscribed(agent, 'B')]);
  await sleep(SETTLING_MS);

  const limits = harness.limits(10);
  const order = await harness.orderCreate(limits);
  const orderOnB = await harness.submitted(order);
  await sleep(SETTLING_MS);
  await harness.finishOnB(orderOnB);
  const resources = await harness.done(order);
  await expectProvisioned(harness, resources, limits);
  await terminate(harness, resources.onA);
});

test('8. with no events, a later run of the agent finishes the order', async () => {
  const harness = await openHarness(rabbit);
  async function runOnce() {
    const { code, stdout } = await harness.start(['--once', '--mode', 'order_process'], NO_EVENTS)
      .ended;
    expect(code, stdout).toBe(0);
  }
  const limits = harness.limits(10);
  const order = await harness.orderCreate(limits);
  await runOnce();
  await harness.finishOnB(await harness.submitted(order));
  await runOnce();
  await expectProvisioned(harness, await harness.done(order), limits);
});

test("8b. when B's broker is missing, polling finishes the order", async ({ skip }) => {
  const harness = await openWithEvents(skip, { ofTarget: false });
  const port = await startMissingBroker();
  const settings = {
    target_stomp_enabled: true,
    target_websocket_use_tls: false,
    target_stomp_ws_host: '127.0.0.1',
    target_stomp_ws_port: port,
  };
  const agent = harness.start(['--mode', 'event_process'], { settings, env: QUICK_POLLING });
  await subscribed(agent, 'A');
  await agent.waitForLog(new RegExp(`No events from ws://127.0.0.1:${port}`), 1, PATIENCE_MS);
  await provision(harness);
  expect(subscriptionsOf(agent, 'B')).toEqual([]);
});
