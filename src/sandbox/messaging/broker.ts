import { Agent } from 'node:http';
import axios, { type AxiosInstance } from 'axios';

const TIMEOUT_MS = 10_000;
const FULL_RIGHTS = { configure: '.*', write: '.*', read: '.*' };
const QUEUE_ARGUMENTS = {
  'x-message-ttl': 3_600_000,
  'x-max-length': 10_000,
  'x-overflow': 'reject-publish-dlx',
  'x-dead-letter-exchange': '',
  'x-dead-letter-routing-key': 'waldur.dlq.messages',
};

/** RabbitMQ's management API (`http://127.0.0.1:15672`) and an administrator of it. */
export interface BrokerOptions {
  managementUrl: string;
  username: string;
  password: string;
}

/** Vhost, login and queue names are made of hex digits and plain words, so they need no escaping. */
export class Broker {
  private readonly closing = new AbortController();
  private readonly api: AxiosInstance;

  constructor(private readonly options: BrokerOptions) {
    this.api = axios.create({
      baseURL: `${options.managementUrl}/api/`,
      auth: { username: options.username, password: options.password },
      // A kept connection would fail once after each restart of the broker, and lose an event.
      httpAgent: new Agent({ keepAlive: false }),
      proxy: false,
      timeout: TIMEOUT_MS,
      signal: this.closing.signal,
    });
  }

  async putLogin(vhost: string, login: string, password: string): Promise<void> {
    await this.api.put(`vhosts/${vhost}`, {});
    await this.api.put(`users/${login}`, { password, tags: '' });
    await this.api.put(`permissions/${vhost}/${login}`, FULL_RIGHTS);
    await this.api.put(
      `permissions/${vhost}/${encodeURIComponent(this.options.username)}`,
      FULL_RIGHTS,
    );
  }

  async deleteLogin(login: string): Promise<void> {
    await this.api.delete(`users/${login}`);
  }

  async putQueue(vhost: string, queue: string): Promise<void> {
    const settings = { durable: true, auto_delete: false, arguments: QUEUE_ARGUMENTS };
    await this.api.put(`queues/${vhost}/${queue}`, settings);
  }

  async deleteQueue(vhost: string, queue: string): Promise<void> {
    await this.api.delete(`queues/${vhost}/${queue}`);
  }

  async publish(vhost: string, queue: string, body: string, messageId: string): Promise<void> {
    await this.api.post(`exchanges/${vhost}/amq.default/publish`, {
      routing_key: queue,
      payload: body,
      payload_encoding: 'string',
      properties: {
        content_type: 'application/json',
        delivery_mode: 2,
        headers: { 'x-message-id': messageId },
      },
    });
  }

  close(): void {
    this.closing.abort();
  }
}
