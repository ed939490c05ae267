import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Effect } from './faults.js';
import { type Answer, htmlError, type LoggedRequest } from './messages.js';

const PADDING = Buffer.alloc(64 * 1024, ' ');

/** Answers one request, faithfully or as the fault says. `apply` makes the request take effect. */
export async function respond(
  request: LoggedRequest,
  response: ServerResponse,
  effect: Effect | undefined,
  apply: () => Promise<Answer>,
): Promise<void> {
  const start = (answer: Answer): Buffer => {
    request.status = answer.status;
    return writeHead(response, answer);
  };
  if (effect?.kind === 'hang') return;
  if (effect?.kind === 'reset' || effect?.kind === 'apply-then-reset') {
    if (effect.kind === 'apply-then-reset') await apply();
    response.destroy();
  } else if (effect?.kind === 'truncate') {
    const body = start(await apply());
    response.setHeader('Content-Length', Math.max(body.length, 1));
    response.write(body.subarray(0, body.length / 2), () => response.destroy());
  } else if (effect?.kind === 'huge') {
    const body = start(await apply());
    // A client is expected to hang up on such an answer.
    await pipeline(Readable.from(padded(body, effect.bytes)), response).catch(() => undefined);
  } else {
    response.end(start(await wholeAnswer(request, effect, apply)));
  }
}

async function wholeAnswer(
  request: LoggedRequest,
  effect: Effect | undefined,
  apply: () => Promise<Answer>,
): Promise<Answer> {
  if (effect?.kind === 'status') {
    const { status, retryAfter, body = htmlError(status).body } = effect;
    const headers = retryAfter === undefined ? undefined : { 'Retry-After': String(retryAfter) };
    return { status, body, headers };
  }
  if (effect?.kind === 'before') await effect.run(request);
  const answer = await apply();
  if (effect?.kind === 'after') await effect.run(request);
  switch (effect?.kind) {
    case 'apply-then-500':
      return htmlError(500);
    case 'not-json':
      return { ...answer, body: '<!doctype html><html><body>Please sign in</body></html>' };
    case 'rewrite':
      return { ...answer, body: effect.rewrite(asOnTheWire(answer.body)) };
    default:
      return answer;
  }
}

/** A copy in plain JSON, so that changing it cannot reach the live records. */
export function asOnTheWire(body: unknown): unknown {
  return body === undefined ? undefined : JSON.parse(JSON.stringify(body));
}

/** Sets the status and headers, and returns the encoded body. */
function writeHead(response: ServerResponse, { status, body, headers = {} }: Answer): Buffer {
  response.statusCode = status;
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
  if (body === undefined) return Buffer.alloc(0);
  const isHtml = typeof body === 'string';
  response.setHeader('Content-Type', isHtml ? 'text/html' : 'application/json');
  return Buffer.from(isHtml ? body : JSON.stringify(body));
}

/** Leading white space keeps the JSON valid, so only its size is wrong. */
function* padded(body: Buffer, bytes: number): Generator<Buffer> {
  for (let sent = 0; sent < bytes; sent += PADDING.length) yield PADDING;
  yield body;
}
