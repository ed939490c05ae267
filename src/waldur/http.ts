import type { Agent } from 'node:http';
import axios, { isAxiosError } from 'axios';
import type { z } from 'zod';
import { WaldurError } from './errors.js';

export const REQUEST_TIMEOUT_MS = 60_000;
const MAX_ANSWER_BYTES = 32 * 1024 * 1024;
const MAX_QUOTED_CHARACTERS = 400;

export interface HttpRequest {
  readonly method: 'GET' | 'POST' | 'PUT' | 'PATCH';
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: unknown;
  readonly agent: Agent;
  readonly timeoutMs: number;
  /** Stands for the request in messages, in place of a path that names a person. */
  readonly label?: string;
}

export interface HttpAnswer {
  /** Method and path, for messages. The query is left out because it can name people. */
  readonly request: string;
  readonly status: number;
  readonly text: string;
  readonly header: (name: string) => string | undefined;
}

/** One attempt. Any status is an answer; no answer, or only a part of one, is a `WaldurError`. */
export async function send(request: HttpRequest): Promise<HttpAnswer> {
  const label = request.label ?? `${request.method} ${request.url.pathname}`;
  // Unlike the `timeout` of axios, this also ends an answer that arrives a byte at a time.
  const deadline = AbortSignal.timeout(request.timeoutMs);
  try {
    const response = await axios.request<string>({
      method: request.method,
      url: request.url.href,
      headers: request.headers,
      data: request.body,
      httpAgent: request.agent,
      httpsAgent: request.agent,
      proxy: false,
      // A redirect could carry the token to another host, or turn a POST into a GET.
      maxRedirects: 0,
      maxContentLength: MAX_ANSWER_BYTES,
      responseType: 'text',
      validateStatus: null,
      signal: deadline,
    });
    const header = (name: string): string | undefined => {
      const value: unknown = response.headers[name];
      return typeof value === 'string' ? value : undefined;
    };
    return { request: label, status: response.status, text: response.data, header };
  } catch (error) {
    // The error of axios holds the headers, token included, so it is not kept as the cause.
    const why = deadline.aborted ? `no answer in ${request.timeoutMs / 1000} s` : reasonOf(error);
    throw new WaldurError(`${label}: ${why}`);
  }
}

function reasonOf(error: unknown): string {
  if (!isAxiosError(error)) return String(error);
  if (error.message.startsWith('maxContentLength')) {
    return `the answer is larger than ${MAX_ANSWER_BYTES / 1024 / 1024} MB`;
  }
  return error.message || (error.code ?? 'the connection failed');
}

export function statusError({ request, status, text, header }: HttpAnswer): WaldurError {
  const quoted = /^\s*[[{]/.test(text) ? `: ${text.slice(0, MAX_QUOTED_CHARACTERS)}` : '';
  const location = header('location');
  const redirect = location ? ` and redirects to ${location}; check the configured URL` : '';
  return new WaldurError(`${request} answered ${status}${redirect}${quoted}`, status, text);
}

export function parseAnswer<T>(answer: HttpAnswer, schema: z.ZodType<T>): T {
  let json: unknown;
  try {
    json = JSON.parse(answer.text);
  } catch {
    throw new WaldurError(`${answer.request}: the answer is not JSON`);
  }
  const parsed = schema.safeParse(json);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const where = issue?.path.join('.') ?? '';
  throw new WaldurError(
    `${answer.request}: unexpected answer at "${where}": ${issue?.message ?? ''}`,
  );
}
