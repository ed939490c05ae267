import { createStackParser, createTransport } from '@sentry/core';
import { nodeStackLineParser, ServerRuntimeClient } from '@sentry/core/server';
import { send } from '../waldur/http.js';
import { NetworkAgent } from '../waldur/network.js';
import type { Logging, LogLine } from './logging.js';
import { VERSION } from './version.js';

const SEND_TIMEOUT_MS = 10_000;
const LAST_FLUSH_MS = 2_000;

/**
 * Sends each error line to Sentry, and gives the last flush. It uses the bare client: the usual
 * integrations would add request headers, local variables and lines of source, all beyond our reach.
 */
export function startSentry(dsn: string, proxy: string, { tap }: Logging): () => Promise<unknown> {
  const agent = new NetworkAgent({ proxy, verifyTls: true });
  const stackParser = createStackParser(nodeStackLineParser());
  const client = new ServerRuntimeClient({
    dsn,
    release: `waldur-site-agent@${VERSION}`,
    environment: process.env.SENTRY_ENVIRONMENT,
    integrations: [],
    stackParser,
    transport: (options) =>
      createTransport(options, async ({ body }) => {
        const url = new URL(options.url);
        const headers = { 'Content-Type': 'application/x-sentry-envelope' };
        const request = {
          url,
          headers,
          body: Buffer.from(body),
          agent,
          timeoutMs: SEND_TIMEOUT_MS,
        };
        const { status, header } = await send({ method: 'POST', ...request });
        const limits = {
          'x-sentry-rate-limits': header('x-sentry-rate-limits') ?? null,
          'retry-after': header('retry-after') ?? null,
        };
        return { statusCode: status, headers: limits };
      }),
  });

  tap('ERROR', ({ event, offering, exception }: LogLine) => {
    const values = exception && [
      { type: 'Error', value: event, stacktrace: { frames: stackParser(exception) } },
    ];
    client.captureEvent({
      level: 'error',
      message: event,
      tags: { offering },
      exception: values ? { values } : undefined,
    });
  });
  return async () => client.flush(LAST_FLUSH_MS);
}
