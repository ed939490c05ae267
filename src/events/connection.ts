import type { Agent } from 'node:http';
import { Client, type IMessage } from '@stomp/stompjs';
import { WebSocket } from 'ws';
import type { BrokerLogin, Queue } from './queues.js';

const HEARTBEAT_MS = 10_000;
const SUBSCRIBE_TIMEOUT_MS = 20_000;
const DISCONNECT_TIMEOUT_MS = 2_000;
/** Unacknowledged messages for each queue. The rest of a flood stays in the broker. */
const PREFETCH_COUNT = 500;
const MAX_FRAME_BYTES = 16 * 1024 * 1024;

export interface Delivery {
  readonly queue: Queue;
  readonly body: string;
  /** Until this is called, the broker delivers the message again after a crash or reconnect. */
  readonly acknowledge: () => void;
}

export interface BrokerAddress {
  readonly url: string;
  /** Carries the proxy and TLS settings. */
  readonly agent: Agent;
}

/** The broker took the login, but would not let it read one of the queues. */
export class QueueRefused extends Error {}

/** One attempt at being connected. It never reconnects, since that may need a new registration. */
export class Connection {
  /** Resolves once every subscription is confirmed, and never if the connection ends before. */
  readonly subscribed: Promise<void>;
  /** Resolves with the reason. */
  readonly ended: Promise<Error>;
  readonly #client: Client;
  #socket: WebSocket | undefined;

  constructor(
    { url, agent }: BrokerAddress,
    { vhost, login, passcode }: BrokerLogin,
    queues: readonly Queue[],
    deliver: (delivery: Delivery) => void,
  ) {
    this.#client = new Client({
      webSocketFactory: () =>
        (this.#socket = new WebSocket(url, ['v12.stomp'], { agent, maxPayload: MAX_FRAME_BYTES })),
      connectHeaders: { host: vhost, login, passcode },
      heartbeatIncoming: HEARTBEAT_MS,
      heartbeatOutgoing: HEARTBEAT_MS,
      // A frozen broker never answers a polite close.
      discardWebsocketOnCommFailure: true,
      reconnectDelay: 0,
    });
    this.subscribed = new Promise((resolve) => {
      this.#client.onConnect = () => {
        void Promise.all(queues.map((queue) => this.#subscribe(queue, deliver))).then(() => {
          resolve();
        });
      };
    });
    this.ended = new Promise((resolve) => {
      this.#watch(resolve);
    });
    this.#client.activate();
  }

  /** Says goodbye, so that the last acknowledgements count, but does not wait long for an answer. */
  async close(): Promise<void> {
    const timer = setTimeout(() => this.#socket?.terminate(), DISCONNECT_TIMEOUT_MS);
    await this.#client.deactivate();
    clearTimeout(timer);
    this.#socket?.terminate();
  }

  #watch(resolve: (reason: Error) => void): void {
    const timer = setTimeout(() => {
      end(new Error(`no answer in ${SUBSCRIBE_TIMEOUT_MS / 1000} s`));
    }, SUBSCRIBE_TIMEOUT_MS);
    const end = (reason: Error): void => {
      clearTimeout(timer);
      resolve(reason);
    };
    void this.subscribed.then(() => {
      clearTimeout(timer);
    });

    this.#client.onStompError = ({ headers, body }) => {
      const message = `the broker says: ${headers.message ?? ''} ${body}`.trim();
      const isRefused = this.#client.connected && /access_refused/i.test(message);
      end(isRefused ? new QueueRefused(message) : new Error(message));
    };
    this.#client.onWebSocketError = (event: { message?: string }) => {
      end(new Error(event.message ?? 'the WebSocket failed'));
    };
    this.#client.onHeartbeatLost = () => {
      end(new Error('the broker has fallen silent'));
    };
    this.#client.onWebSocketClose = () => {
      end(new Error('the connection was closed'));
    };
  }

  #subscribe(queue: Queue, deliver: (delivery: Delivery) => void): Promise<void> {
    const receive = (message: IMessage): void => {
      const acknowledge = (): void => {
        if (this.#client.connected) message.ack();
      };
      deliver({ queue, body: message.body, acknowledge });
    };
    return new Promise((resolve) => {
      this.#client.watchForReceipt(queue.name, () => {
        resolve();
      });
      // `/queue/<name>` would declare the queue again, and fail on its arguments.
      this.#client.subscribe(`/amq/queue/${queue.name}`, receive, {
        ack: 'client-individual',
        'prefetch-count': String(PREFETCH_COUNT),
        receipt: queue.name,
      });
    });
  }
}
