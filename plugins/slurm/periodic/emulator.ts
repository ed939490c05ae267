import { asError, BackendError, TransientError } from 'waldur-site-agent/sdk';
import type { Configuration } from '../site.js';
import type { PeriodicRequest } from './request.js';
import { ResetHistory } from './reset-history.js';

const DEFAULT_URL = 'http://localhost:8080';
const TIMEOUT_MS = 10_000;

async function post(url: string, body: string): Promise<void> {
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body,
    redirect: 'manual',
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((thrown: unknown) => {
    throw new TransientError(`Cannot reach the Slurm emulator: ${asError(thrown).message}`);
  });
  await response.body?.cancel();
  if (response.ok) return;
  const message = `The Slurm emulator answered ${response.status}`;
  throw response.status >= 500 ? new TransientError(message) : new BackendError(message);
}

/** The emulator cannot be read, so values are sent whether they have changed or not. */
export async function applyToEmulator(
  { settings, state }: Configuration,
  { account, fairshare, limits, resetId }: PeriodicRequest,
  record: (command: string) => void,
): Promise<void> {
  const base = settings.periodic_limits?.emulator_base_url ?? DEFAULT_URL;
  const url = `${base.replace(/\/+$/, '')}/api/apply-periodic-settings`;
  const send = (fields: Record<string, unknown>): Promise<void> => {
    const body = JSON.stringify({ resource_id: account, ...fields });
    record(`POST ${url} ${body}`);
    return post(url, body);
  };

  if (fairshare !== undefined) await send({ fairshare: Number(fairshare) });
  if (limits.size > 0) {
    const counts = [...limits].map(([tres, count]) => [tres, Number(count)] as const);
    await send({ grp_tres_mins: Object.fromEntries(counts) });
  }
  if (resetId === undefined) return;
  const history = await ResetHistory.of(state, account);
  if (history.isDone(resetId)) return;
  await send({ reset_raw_usage: true });
  await history.finish(resetId);
}
