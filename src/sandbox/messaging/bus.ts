import { createHash } from 'node:crypto';
import pLimit from 'p-limit';
import { mayRunAgent } from '../model/access.js';
import type { Identity, Offering, User } from '../model/records.js';
import type { Broker } from './broker.js';
import type { Consumer, EventType, SandboxEvent, Subscription } from './records.js';

interface Destination {
  user: User;
  queueName: string;
  isConsumer: boolean;
}

/** Who listens to what, and delivery to them in the order things happened. */
export class EventBus {
  readonly subscriptions = new Map<string, Subscription>();
  readonly consumers = new Map<Identity, Consumer>();
  /** Every event raised, whether or not anybody received it. */
  readonly raised: SandboxEvent[] = [];
  isLosingEvents = false;
  /** Runs broker work one piece at a time, which keeps the order and prevents double logins. */
  readonly inTurn = pLimit(1);
  private readonly sequenceNumbers = new Map<string, number>();

  constructor(readonly broker: Broker | undefined) {}

  publish(event: SandboxEvent): void {
    this.raised.push(event);
    if (this.isLosingEvents) return;
    for (const { user, queueName, isConsumer } of this.destinations(event.offering, event.type)) {
      const body = isConsumer ? event.consumerBody : event.body;
      const id = createHash('sha256').update(`${user.uuid}:${queueName}:${body}`).digest('hex');
      this.attempt((broker) => broker.publish(user.uuid, queueName, body, id));
    }
  }

  /** A user's identity queue takes over the types it accepts from that user's other queues. */
  destinations(offering: Offering, type: EventType): Destination[] {
    const consumers = [...this.consumers.values()]
      .filter(({ identity }) => identity.offering === offering)
      .filter(({ types }) => types.length === 0 || types.includes(type))
      .map(({ user, queueName }) => ({ user, queueName, isConsumer: true }));
    const subscribers = [...this.subscriptions.values()]
      .filter((row) => !consumers.some(({ user }) => user === row.user))
      .flatMap(({ user, queues }) =>
        [...queues.values()]
          .filter((queue) => queue.offering === offering && queue.type === type)
          .map((queue) => ({ user, queueName: queue.name, isConsumer: false })),
      );
    return [...consumers, ...subscribers].filter(({ user }) => mayRunAgent(user, offering));
  }

  nextSequenceNumber(uuid: string): number {
    const next = (this.sequenceNumbers.get(uuid) ?? 0) + 1;
    this.sequenceNumbers.set(uuid, next);
    return next;
  }

  removeSubscription({ uuid, user, queues }: Subscription): void {
    this.subscriptions.delete(uuid);
    this.attempt((broker) => broker.deleteLogin(uuid));
    for (const { name } of queues.values()) {
      this.attempt((broker) => broker.deleteQueue(user.uuid, name));
    }
  }

  removeConsumer({ identity, user, login, queueName }: Consumer): void {
    this.consumers.delete(identity);
    this.attempt((broker) => broker.deleteLogin(login));
    this.attempt((broker) => broker.deleteQueue(user.uuid, queueName));
  }

  flush(): Promise<void> {
    return this.inTurn(() => undefined);
  }

  /** As in Waldur, what the broker does not take is lost and nobody is told. */
  private attempt(work: (broker: Broker) => Promise<void>): void {
    if (this.broker) this.inTurn(work, this.broker).catch(() => undefined);
  }
}
