import { once } from 'node:events';
import { createServer } from 'node:http';
import type { Periods } from '../config/periods.js';
import { asError } from '../sdk/index.js';
import type { JobMonitor } from './job-monitor.js';
import { troublesOf } from './job-status.js';
import { createMetrics } from './metrics.js';
import { CannotStart } from './cannot-start.js';

const REQUEST_TIMEOUT_MS = 10_000;
const PLAIN_TEXT = 'text/plain; charset=utf-8';

export interface ListenAddress {
  readonly host: string;
  readonly port: number;
}

interface Page {
  readonly status: number;
  readonly text: string;
  readonly type?: string;
}

/** Anyone on a login node can reach loopback, so this names the job and never the reason. */
function readiness(monitors: readonly JobMonitor[]): Page {
  const lines = monitors
    .filter(({ status }) => troublesOf(status).length > 0)
    .map(({ site, duty }) => `not ready: ${site.config.name}: ${duty.job}\n`);
  return lines.length === 0
    ? { status: 200, text: 'ready\n' }
    : { status: 503, text: lines.join('') };
}

/** Serves `/healthz`, `/readyz` and `/metrics`, and gives the port. */
export async function listen(
  { host, port }: ListenAddress,
  monitors: readonly JobMonitor[],
  periods: Periods,
): Promise<number> {
  const metrics = createMetrics(monitors, periods);
  const pageAt = async (path: string | undefined): Promise<Page> => {
    if (path === '/healthz') return { status: 200, text: 'alive\n' };
    if (path === '/readyz') return readiness(monitors);
    if (path === '/metrics')
      return { status: 200, text: await metrics.metrics(), type: metrics.contentType };
    return { status: 404, text: 'The pages are /healthz, /readyz and /metrics.\n' };
  };

  const timeouts = { requestTimeout: REQUEST_TIMEOUT_MS, headersTimeout: REQUEST_TIMEOUT_MS };
  const server = createServer(timeouts, (request, answer) => {
    pageAt(request.url?.split('?')[0]).then(
      ({ status, text, type = PLAIN_TEXT }) =>
        answer.writeHead(status, { 'Content-Type': type }).end(text),
      () => answer.writeHead(500).end(),
    );
  });
  // Idle connections must not use up the descriptors that the agent needs for its work.
  server.maxConnections = 64;
  await once(server.listen(port, host), 'listening').catch((error: unknown) => {
    throw new CannotStart(`Cannot listen on ${host}:${port}: ${asError(error).message}`);
  });
  const address = server.address();
  return typeof address === 'object' && address ? address.port : port;
}
