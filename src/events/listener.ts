import { setTimeout as sleep } from 'node:timers/promises';
import { backoffMs } from '../waldur/backoff.js';
import { Connection, QueueRefused, type BrokerAddress, type Delivery } from './connection.js';
import type { ObjectType } from './messages.js';
import { registerQueues, type Queue, type QueueRequest } from './queues.js';

const FIRST_RETRY_MS = 1_000;
const MAX_RETRY_MS = 60_000;
/** A connection that ends sooner counts as a failure, so that a flapping one backs off too. */
const STABLE_AFTER_MS = 10_000;

export interface EventHandlers<Message> {
  /** `types` are those that the queue carries. */
  readonly parse: (types: readonly ObjectType[], json: unknown) => Message | Error;
  /** The message is acknowledged when this resolves. */
  readonly handle: (message: Message) => Promise<void>;
  /** Events may have been missed until now. */
  readonly onSubscribed: () => void;
  readonly onLost: () => void;
}

/** The parser's own error would quote the body, which can describe a person. */
function parseJson(body: string): unknown {
  try {
    return JSON.parse(body);
  } catch {
    return new Error('it is not JSON');
  }
}

/** Keeps one offering subscribed to its queues, for ever. */
export class Listener<Message> {
  readonly #stopping = new AbortController();
  #connections: Connection[] = [];
  /** Waldur gives each queue its own login, but any of them may normally read all. */
  #sharesLogin = true;

  constructor(
    private readonly address: BrokerAddress,
    private readonly request: QueueRequest,
    private readonly handlers: EventHandlers<Message>,
  ) {}

  async run(): Promise<void> {
    const { signal } = this.#stopping;
    for (let failures = 1; ; failures++) {
      const startedAt = Date.now();
      const reason = await this.#listen().catch((error: unknown) => error);
      if (signal.aborted) return;
      this.handlers.onLost();
      if (reason instanceof QueueRefused) this.#sharesLogin = false;
      if (Date.now() - startedAt > STABLE_AFTER_MS && this.#connections.length > 0) failures = 1;
      await this.#disconnect();

      const pauseMs = backoffMs(failures, FIRST_RETRY_MS, MAX_RETRY_MS);
      const why = reason instanceof Error ? reason.message : String(reason);
      this.request.log.warn(
        `No events from ${this.address.url}: ${why}. Trying again in ${Math.round(pauseMs / 1000)} s`,
      );
      await sleep(pauseMs, undefined, { signal }).catch(() => undefined);
    }
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#disconnect();
  }

  /** Resolves with the reason when it is over. */
  async #listen(): Promise<Error | undefined> {
    // Registering each time also mends a login or a queue that Waldur has removed.
    const queues = await registerQueues(this.request);
    if (this.#stopping.signal.aborted) return undefined;
    if (queues.length === 0) return new Error('Waldur made no queue');

    const groups = this.#sharesLogin ? [queues] : queues.map((queue) => [queue]);
    this.#connections = groups.flatMap((group) => this.#connect(group));
    const ended = Promise.race(this.#connections.map((connection) => connection.ended));
    const subscribed = Promise.all(this.#connections.map((connection) => connection.subscribed));
    const first = await Promise.race([ended, subscribed]);
    if (first instanceof Error) return first;

    this.request.log.info(
      `Subscribed to events: ${queues.flatMap((queue) => queue.types).join(', ')}`,
    );
    this.handlers.onSubscribed();
    return ended;
  }

  #connect(queues: readonly Queue[]): Connection[] {
    const deliver = (delivery: Delivery): void => void this.#receive(delivery);
    return queues.slice(0, 1).map((login) => new Connection(this.address, login, queues, deliver));
  }

  async #receive({ queue, body, acknowledge }: Delivery): Promise<void> {
    const json = parseJson(body);
    const message = json instanceof Error ? json : this.handlers.parse(queue.types, json);
    if (message instanceof Error) {
      const type = queue.types.length === 1 ? `${queue.types.join()} ` : '';
      this.request.log.warn(`Dropped a malformed ${type}event: ${message.message}`);
    } else {
      await this.handlers.handle(message);
    }
    acknowledge();
  }

  async #disconnect(): Promise<void> {
    await Promise.all(this.#connections.splice(0).map((connection) => connection.close()));
  }
}
