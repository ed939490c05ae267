import { z } from 'zod';
import type { Broker } from '../messaging/broker.js';
import {
  type Consumer,
  EVENT_TYPES,
  type EventType,
  OLD_EVENT_TYPES,
  type Subscription,
} from '../messaging/records.js';
import { list } from '../http/listing.js';
import { type Answer, NO_CONTENT } from '../http/messages.js';
import { invalid, refusal } from '../http/refusal.js';
import {
  type Call,
  type Handler,
  lookUp,
  newer,
  parseBody,
  type Routes,
  uuidField,
} from '../http/route.js';
import { mayRunAgent } from '../model/access.js';
import type { Identity, JsonObject, User } from '../model/records.js';
import { newUuid } from '../model/uuid.js';
import { store, type World } from '../model/world.js';
import { stampFields } from './fields.js';
import { findIdentity } from './identities.js';

function eventTypeField({ world }: Call): z.ZodType<EventType> {
  return z.enum(world.isNewer ? EVENT_TYPES : OLD_EVENT_TYPES, 'Not a valid choice.');
}

function inTurn(handler: Handler): Handler {
  return (call) => call.world.events.inTurn(handler, call);
}

async function onBroker({ world }: Call, work: (broker: Broker) => Promise<void>): Promise<void> {
  const failure = invalid('non_field_errors', 'The message broker could not be set up.');
  if (!world.events.broker) throw failure;
  await work(world.events.broker).catch(() => Promise.reject(failure));
}

function findSubscription(call: Call): Subscription {
  return lookUp(
    call,
    call.world.events.subscriptions,
    ({ user }) => user === call.user || call.user.isStaff,
  );
}

function renderSubscription(world: World, row: Subscription): JsonObject {
  return {
    ...stampFields(world, 'event-subscriptions', row),
    description: row.description,
    user: world.link('users', row.user),
    user_uuid: row.user.uuid,
    user_username: row.user.username,
    user_full_name: row.user.fullName,
    observable_objects: [{ object_type: row.type }],
    source_ip: '127.0.0.1',
  };
}

async function registerSubscription(call: Call): Promise<Answer> {
  const { world, user } = call;
  findIdentity(call);
  const { observable_object_type: type, description } = parseBody(
    call,
    z.object({
      observable_object_type: eventTypeField(call),
      description: z.string().max(500).default(''),
    }),
  );
  const { subscriptions } = world.events;
  const existing = [...subscriptions.values()].find(
    (row) => row.user === user && row.type === type,
  );
  if (existing) return { status: 200, body: renderSubscription(world, existing) };
  const subscription: Subscription = {
    ...world.stamp(),
    user,
    type,
    description,
    queues: new Map(),
  };
  if (world.events.broker) {
    await onBroker(call, (broker) => broker.putLogin(user.uuid, subscription.uuid, user.apiToken));
  }
  return { status: 201, body: renderSubscription(world, store(subscriptions, subscription)) };
}

async function createQueue(call: Call): Promise<Answer> {
  const { world, user } = call;
  const subscription = findSubscription(call);
  const body = parseBody(
    call,
    z.object({ offering_uuid: uuidField, object_type: eventTypeField(call) }),
  );
  const offering = world.offerings.get(body.offering_uuid);
  if (!offering || !mayRunAgent(user, offering))
    throw invalid('offering_uuid', 'You do not have access to this offering.');
  const name = `subscription_${subscription.uuid}_offering_${offering.uuid}_${body.object_type}`;
  const existing = subscription.queues.get(name);
  const queue = existing ?? { ...world.stamp(), name, offering, type: body.object_type };
  await onBroker(call, (broker) => broker.putQueue(subscription.user.uuid, name));
  subscription.queues.set(name, queue);
  return {
    status: existing ? 200 : 201,
    body: {
      uuid: queue.uuid,
      url: world.link('event-subscription-queues', queue),
      created: queue.created,
      event_subscription: world.link('event-subscriptions', subscription),
      event_subscription_uuid: subscription.uuid,
      offering_uuid: offering.uuid,
      object_type: queue.type,
      queue_name: name,
      vhost: subscription.user.uuid,
    },
  };
}

function newConsumer(identity: Identity, user: User): Consumer {
  return { identity, user, login: newUuid(), queueName: `consumer_${newUuid()}`, types: [] };
}

function renderConsumer(_world: World, consumer: Consumer): JsonObject {
  return {
    rmq_username: consumer.login,
    vhost: consumer.user.uuid,
    queue_name: consumer.queueName,
    observable_object_types: consumer.types,
  };
}

async function registerQueue(call: Call): Promise<Answer> {
  const { world, user, personalToken } = call;
  const identity = findIdentity(call);
  const body = parseBody(
    call,
    z.object({ object_types: z.array(eventTypeField(call)).optional() }),
  );
  const existing = world.events.consumers.get(identity);
  if (existing && existing.user !== user) throw refusal(409, 'Another user owns this queue.');
  const consumer = existing ?? newConsumer(identity, user);
  await onBroker(call, async (broker) => {
    await broker.putLogin(user.uuid, consumer.login, personalToken ?? user.apiToken);
    await broker.putQueue(user.uuid, consumer.queueName);
  });
  consumer.types = body.object_types ?? consumer.types;
  world.events.consumers.set(identity, consumer);
  return { status: existing ? 200 : 201, body: renderConsumer(world, consumer) };
}

export const queueRoutes: Routes = {
  'POST marketplace-site-agent-identities/{uuid}/register_event_subscription/':
    inTurn(registerSubscription),
  'POST event-subscriptions/{uuid}/create_queue/': inTurn(createQueue),
  'DELETE event-subscriptions/{uuid}/': (call) => {
    call.world.events.removeSubscription(findSubscription(call));
    return NO_CONTENT;
  },
  'POST marketplace-site-agent-identities/{uuid}/register_queue/': newer(inTurn(registerQueue)),
  'GET event-consumers/': newer((call) => {
    const own = [...call.world.events.consumers.values()].filter(({ user }) => user === call.user);
    return list(call, own, { render: renderConsumer, ignoresField: true });
  }),
};
