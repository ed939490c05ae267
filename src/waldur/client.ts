import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import type { z } from 'zod';
import { backoffMs } from './backoff.js';
import { createAuthenticator, type Authenticator, type Credentials } from './credentials.js';
import { WaldurError } from './errors.js';
import {
  parseAnswer,
  REQUEST_TIMEOUT_MS,
  send,
  statusError,
  type HttpAnswer,
  type HttpRequest,
} from './http.js';
import { NetworkAgent, type NetworkSettings } from './network.js';
import { readAllPages } from './paging.js';

export const MAX_REQUESTS_IN_FLIGHT = 8;
const MAX_ATTEMPTS = 4;
const FIRST_RETRY_MS = 250;
const MAX_RETRY_MS = 60_000;

export interface WaldurConnection extends NetworkSettings {
  /** With or without `/api` and the last slash. */
  readonly url: string;
  readonly credentials: Credentials;
  readonly userAgent: string;
  readonly timeoutMs?: number;
}

/** A list repeats its key, as Waldur expects. */
export type Query = Readonly<Record<string, string | readonly string[] | undefined>>;

interface Call {
  readonly method: HttpRequest['method'];
  readonly path: string;
  readonly query?: Query;
  readonly body?: unknown;
  /** Whether it is harmless to send it again when it is unknown if it arrived. */
  readonly repeatable: boolean;
}

/** Waldur's REST conventions. Paths are relative to `/api/` and end with a slash. */
export class WaldurClient {
  readonly agent: NetworkAgent;
  readonly #apiRoot: string;
  readonly #authenticator: Authenticator;
  readonly #limit = pLimit(MAX_REQUESTS_IN_FLIGHT);
  #quietUntil = 0;
  #clockOffsetMs = 0;

  constructor(private readonly connection: WaldurConnection) {
    this.#apiRoot = `${connection.url.replace(/\/+$/, '').replace(/(?<!\/)\/api$/, '')}/api/`;
    this.agent = new NetworkAgent(connection);
    this.#authenticator = createAuthenticator(connection.credentials, this.agent);
  }

  /** The server's clock as of its last answer. It decides billing months, so ours will not do. */
  serverTime(): Date {
    return new Date(Date.now() + this.#clockOffsetMs);
  }

  /** For a request body that names an object by its address. */
  urlOf(path: string): string {
    return new URL(path, this.#apiRoot).href;
  }

  async get<T>(path: string, schema: z.ZodType<T>, query?: Query): Promise<T> {
    return parseAnswer(await this.#call({ method: 'GET', path, query, repeatable: true }), schema);
  }

  /** Every row of a paged list, or an error. Never a part of it. */
  list<T>(path: string, row: z.ZodType<T>, query?: Query): Promise<T[]> {
    return readAllPages(row, (paging) =>
      this.#call({ method: 'GET', path, query: { ...query, ...paging }, repeatable: true }),
    );
  }

  /** A write that does no harm when it arrives twice, and so is retried. */
  async send(method: Call['method'], path: string, body: unknown = {}): Promise<void> {
    await this.#call({ method, path, body, repeatable: true });
  }

  /** A POST that must not arrive twice. After a lost answer the caller has to look. */
  async sendOnce(path: string, body: unknown = {}): Promise<void> {
    await this.#call({ method: 'POST', path, body, repeatable: false });
  }

  /** Like `send`, for a POST whose answer is needed. */
  async ask<T>(path: string, body: unknown, schema: z.ZodType<T>): Promise<T> {
    return parseAnswer(await this.#call({ method: 'POST', path, body, repeatable: true }), schema);
  }

  /** Like `sendOnce`, for a POST whose answer is needed. */
  async create<T>(path: string, body: unknown, schema: z.ZodType<T>): Promise<T> {
    return parseAnswer(await this.#call({ method: 'POST', path, body, repeatable: false }), schema);
  }

  async #call(call: Call): Promise<HttpAnswer> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#limit(() => this.#attempt(call));
      } catch (error) {
        if (attempt === MAX_ATTEMPTS || !this.#mayRetry(call, error)) throw error;
        await sleep(backoffMs(attempt, FIRST_RETRY_MS, MAX_RETRY_MS));
      }
    }
  }

  #mayRetry(call: Call, error: unknown): boolean {
    if (!(error instanceof WaldurError) || this.#quietForMs() > MAX_RETRY_MS) return false;
    return error.status === 429 || (call.repeatable && error.isTransient);
  }

  async #attempt(call: Call): Promise<HttpAnswer> {
    await this.#honourRetryAfter(call);
    const authorization = await this.#authenticator.header();
    let answer = await this.#send(call, authorization);
    if (answer.status === 401 && this.#authenticator.discard(authorization)) {
      answer = await this.#send(call, await this.#authenticator.header());
    }
    this.#noteHeaders(answer);
    if (answer.status >= 300) throw statusError(answer);
    return answer;
  }

  #send({ method, path, query, body }: Call, authorization: string): Promise<HttpAnswer> {
    const url = new URL(path, this.#apiRoot);
    for (const [key, values] of Object.entries(query ?? {})) {
      for (const value of [values ?? []].flat()) url.searchParams.append(key, value);
    }
    const { userAgent, timeoutMs = REQUEST_TIMEOUT_MS } = this.connection;
    const headers = {
      Accept: 'application/json',
      Authorization: authorization,
      'User-Agent': userAgent,
    };
    return send({ method, url, headers, body, agent: this.agent, timeoutMs });
  }

  #quietForMs(): number {
    return this.#quietUntil - Date.now();
  }

  /** `Retry-After` holds back every request, not only the one that was throttled. */
  async #honourRetryAfter({ method, path }: Call): Promise<void> {
    const waitMs = this.#quietForMs();
    if (waitMs > MAX_RETRY_MS) {
      const seconds = Math.ceil(waitMs / 1000);
      throw new WaldurError(
        `${method} ${path}: Waldur asks for ${seconds} s without requests`,
        429,
      );
    }
    if (waitMs > 0) await sleep(waitMs);
  }

  #noteHeaders({ status, header }: HttpAnswer): void {
    const serverTime = Date.parse(header('date') ?? '');
    if (!Number.isNaN(serverTime)) this.#clockOffsetMs = serverTime - Date.now();

    const retryAfter = header('retry-after');
    if (retryAfter === undefined || (status !== 429 && status !== 503)) return;
    const waitMs = /^\d+$/.test(retryAfter)
      ? Number(retryAfter) * 1000
      : Date.parse(retryAfter) - this.serverTime().getTime();
    if (waitMs > this.#quietForMs()) this.#quietUntil = Date.now() + waitMs;
  }
}
