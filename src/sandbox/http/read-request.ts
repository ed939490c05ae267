import type { IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import type { LoggedRequest } from './messages.js';
import { FORM_CONTENT_TYPE } from './oidc.js';

export async function readRequest(incoming: IncomingMessage): Promise<LoggedRequest> {
  const { pathname, searchParams } = new URL(incoming.url ?? '/', 'http://127.0.0.1');
  const names = [...searchParams.keys()];
  return {
    method: incoming.method ?? 'GET',
    path: pathname,
    query: Object.fromEntries(names.map((name) => [name, searchParams.getAll(name)])),
    body: decode(await text(incoming), incoming.headers['content-type'] ?? ''),
    headers: incoming.headers,
    status: undefined,
  };
}

function decode(body: string, contentType: string): unknown {
  if (body === '') return undefined;
  if (contentType.startsWith(FORM_CONTENT_TYPE))
    return Object.fromEntries(new URLSearchParams(body));
  try {
    return JSON.parse(body);
  } catch {
    // No route takes a bare string, so the route answers 400.
    return body;
  }
}
