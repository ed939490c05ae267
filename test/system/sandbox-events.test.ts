import { Client } from '@stomp/stompjs';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import WebSocket from 'ws';
import { type RabbitMq, startRabbitMq } from '../support/rabbitmq.js';
import { clientFor, setScene } from '../unit/sandbox/scene.js';

const SOON = { timeout: 15_000 };
let rabbit: RabbitMq;

beforeAll(async () => {
  rabbit = await startRabbitMq();
});
afterAll(() => rabbit?.stop());

async function withOrderQueue(options = {}) {
  const scene = await setScene({ broker: rabbit.broker, ...options });
  const { owner, offering, waldur } = scene;
  const created = await owner.post('marketplace-site-agent-identities/', {
    offering: offering.uuid,
    name: 'agent',
  });
  const identity = `marketplace-site-agent-identities/${created.data.uuid}/`;
  const subscribe = () =>
    owner.post(`${identity}register_event_subscription/`, { observable_object_type: 'order' });
  const login = (await subscribe()).data.uuid;
  const { data } = await owner.post(`event-subscriptions/${login}/create_queue/`, {
    offering_uuid: offering.uuid,
    object_type: 'order',
  });
  const queue = { login, passcode: waldur.tokens.owner, vhost: data.vhost, name: data.queue_name };
  return {
    ...scene,
    identity,
    subscribe,
    queue,
    depth: () => rabbit.queueDepth(queue.vhost, queue.name),
  };
}

async function listen({ login, passcode, vhost, name }) {
  const messages = [];
  const client = new Client({
    webSocketFactory: () =>
      new WebSocket(`ws://127.0.0.1:${rabbit.webStompPort}${rabbit.webStompPath}`, 'v12.stomp'),
    connectHeaders: { login, passcode, host: vhost },
    reconnectDelay: 0,
    connectionTimeout: 15_000,
  });
  onTestFinished(() => client.deactivate({ force: true }));
  await new Promise((resolve, reject) => {
    client.onConnect = resolve;
    client.onStompError = client.onWebSocketClose = () => reject(new Error('refused'));
    client.activate();
  });
  client.subscribe(`/amq/queue/${name}`, (message) => messages.push(message), {
    ack: 'client-individual',
  });
  return messages;
}

test('events reach a STOMP client in order, and stay until acknowledged', async () => {
  const { waldur, offering, project, queue, depth } = await withOrderQueue();
  const orders = Array.from({ length: 20 }, () => waldur.orderCreate({ offering, project }));
  waldur.publishRaw(offering, 'order', '{not json');
  waldur.loseEvents();
  waldur.orderCreate({ offering, project });
  await waldur.flushEvents();
  expect(await depth()).toEqual({ ready: 21, unacknowledged: 0 });

  const messages = await listen(queue);
  await expect.poll(() => messages.length, SOON).toBe(21);
  expect(messages.slice(0, 20).map(({ body }) => JSON.parse(body))).toEqual(
    orders.map(({ uuid }) => ({
      offering_uuid: offering.uuid,
      order_uuid: uuid,
      order_state: 'pending-provider',
    })),
  );
  expect(messages[20].body).toBe('{not json');
  expect(await rabbit.connections()).toContainEqual({ user: queue.login, vhost: queue.vhost });
  expect(await depth()).toEqual({ ready: 0, unacknowledged: 21 });
  for (const message of messages) message.ack();
  expect(await depth()).toEqual({ ready: 0, unacknowledged: 0 });
});

test('a dropped subscription loses its login, and registering again gives a new one', async () => {
  const { waldur, queue, subscribe } = await withOrderQueue();
  expect(await subscribe()).toMatchObject({ status: 200, data: { uuid: queue.login } });
  waldur.dropSubscriptions(waldur.provider.owner);
  await waldur.flushEvents();
  await expect(listen(queue)).rejects.toThrow('refused');
  expect((await subscribe()).status).toBe(201);
});

test("an identity's queue takes over from the queues by type", async () => {
  const { waldur, offering, project, identity, staff, depth } = await withOrderQueue({
    version: '8.1.2',
  });
  const passcode = waldur.addPersonalToken(waldur.provider.owner);
  const { data } = await clientFor(waldur, `Bearer ${passcode}`).post(
    `${identity}register_queue/`,
    { object_types: [] },
  );
  expect((await staff.post(`${identity}register_queue/`)).status).toBe(409);
  const messages = await listen({
    login: data.rmq_username,
    passcode,
    vhost: data.vhost,
    name: data.queue_name,
  });
  waldur.orderCreate({ offering, project });
  await expect.poll(() => messages.length, SOON).toBe(1);
  expect(JSON.parse(messages[0].body)).toMatchObject({
    object_type: 'order',
    order_type: 'Create',
  });
  expect((await depth()).ready).toBe(0);
});

test('a frozen broker delivers once it thaws', async () => {
  const { waldur, offering, project, queue } = await withOrderQueue();
  const messages = await listen(queue);
  rabbit.freeze();
  waldur.orderCreate({ offering, project });
  await new Promise((resolve) => setTimeout(resolve, 500));
  const receivedWhileFrozen = messages.length;
  rabbit.thaw();
  expect(receivedWhileFrozen).toBe(0);
  await expect.poll(() => messages.length, SOON).toBe(1);
});

test('a restart keeps queued events, loses those sent meanwhile and leaves REST working', async () => {
  const { waldur, offering, project, owner, queue, depth } = await withOrderQueue();
  waldur.orderCreate({ offering, project });
  await waldur.flushEvents();
  await rabbit.restart(async () => {
    waldur.orderCreate({ offering, project });
    await waldur.flushEvents();
    expect((await owner.get('marketplace-orders/')).data).toHaveLength(2);
  });
  expect((await depth()).ready).toBe(1);
  const messages = await listen(queue);
  await expect.poll(() => messages.length, SOON).toBe(1);
});
