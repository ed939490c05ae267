import type { IncomingHttpHeaders } from 'node:http';

export interface LoggedRequest {
  method: string;
  /** With the `/api` prefix and without the query. */
  path: string;
  query: Record<string, string[]>;
  /** Parsed JSON or form fields; the text if it is neither; undefined if empty. */
  body: unknown;
  headers: IncomingHttpHeaders;
  /** Undefined until an answer is sent, and for good if none is. */
  status: number | undefined;
}

export interface Answer {
  status: number;
  /** A string is sent as HTML, undefined as an empty body, anything else as JSON. */
  body?: unknown;
  headers?: Record<string, string>;
}

export const OK: Answer = { status: 200 };
export const CREATED: Answer = { status: 201 };
export const NO_CONTENT: Answer = { status: 204 };

export function ok(body: unknown): Answer {
  return { status: 200, body };
}

export function htmlError(status: number): Answer {
  return { status, body: `<!doctype html><html><body><h1>Error ${status}</h1></body></html>` };
}
