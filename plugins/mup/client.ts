import { BackendError, TransientError, z, type Http } from 'waldur-site-agent/sdk';
import type { Settings } from './settings.js';

const TIMEOUT_MS = 30_000;
/** Wrong credentials are the site's trouble, for which no customer's order is erred. */
const PASSING_STATUSES = [401, 408, 429];

type Method = 'GET' | 'POST' | 'PUT';

export interface Route {
  readonly path: string;
  /** For messages: the path without its texts, which can name a person. */
  readonly label: string;
}

/** A tag for paths below `/api/`, in which each value stays one segment. */
export function route(parts: TemplateStringsArray, ...values: (string | number)[]): Route {
  if (values.some((value) => /^\.{0,2}$/.test(String(value)))) {
    throw new BackendError('MUP cannot look up a name that is empty or only dots.');
  }
  const shown = values.map((value) => (typeof value === 'number' ? value : '*'));
  return {
    path: String.raw(parts, ...values.map(encodeURIComponent)),
    label: String.raw(parts, ...shown),
  };
}

function parseJson(text: string): unknown {
  try {
    return text.trim() === '' ? {} : JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** MUP's own words can repeat personal data, so the message has only the fields that it names. */
export class Refusal extends BackendError {
  readonly #text: string;

  constructor(
    request: string,
    readonly status: number,
    text: string,
  ) {
    const body = z.record(z.string(), z.unknown()).safeParse(parseJson(text)).data ?? {};
    const fields = Object.keys(body).filter((key) => /^[a-z_]+$/.test(key) && key !== 'detail');
    super(`${request} answered ${status}${fields.length > 0 ? ` about ${fields.join(', ')}` : ''}`);
    this.#text = text;
  }

  says(words: string): boolean {
    return this.#text.toLowerCase().includes(words);
  }
}

/** Nothing is sent twice: after a failure, the caller looks before it writes again. */
export class Client {
  constructor(
    private readonly http: Http,
    private readonly settings: Settings,
  ) {}

  get<T>(target: Route, schema: z.ZodType<T>): Promise<T> {
    return this.ask('GET', target, undefined, schema);
  }

  /** Only a 404 means that there is none. */
  async find<T>(target: Route, schema: z.ZodType<T>): Promise<T | undefined> {
    try {
      return await this.get(target, schema);
    } catch (error) {
      if (error instanceof Refusal && error.status === 404) return undefined;
      throw error;
    }
  }

  async send(method: Method, target: Route, body: object): Promise<void> {
    await this.ask(method, target, body, z.unknown());
  }

  async ask<T>(
    method: Method,
    target: Route,
    body: object | undefined,
    schema: z.ZodType<T>,
  ): Promise<T> {
    const { api_url: address, username, password } = this.settings;
    const label = `MUP: ${method} ${target.label}`;
    const { status, text } = await this.http({
      method,
      url: new URL(`/api/${target.path}`, new URL(address).origin),
      headers: {
        Accept: 'application/json',
        'Content-Type': 'application/json',
        Authorization: `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`,
      },
      body,
      timeoutMs: TIMEOUT_MS,
      label,
    });
    if (status >= 400 && status < 500 && !PASSING_STATUSES.includes(status)) {
      throw new Refusal(label, status, text);
    }
    if (status >= 300) throw new TransientError(`${label} answered ${status}`);
    const json = parseJson(text);
    if (json === undefined) throw new TransientError(`${label}: the answer is not JSON`);
    const parsed = schema.safeParse(json);
    if (!parsed.success) throw new TransientError(`${label}: the answer has an unexpected form`);
    return parsed.data;
  }
}
