import { isDeepStrictEqual } from 'node:util';
import type { Limits } from '../../sdk/index.js';
import { actOnResource, getResource, type ResourceRow } from '../../waldur/resources.js';
import { FORBIDDEN } from '../../waldur/rights.js';
import { describeLimits, type Description } from '../describe.js';
import { errorReport } from '../error-report.js';
import type { Pass } from '../pass.js';
import type { SyncPlan } from './plan.js';
import { SYNCED_STATES } from './scope.js';

/** Waldur asks for a sync once `last_sync` is an hour old. Each refresh costs a request. */
const LAST_SYNC_STALE_MS = 30 * 60_000;

export function describeLimitsWrite(row: ResourceRow, limits: Limits): Description {
  const [from, to] = [row.limits, limits].map(describeLimits);
  return { allocation: row.backend_id, action: 'set limits in Waldur', from, to };
}

export function describeRecovery(row: ResourceRow): Description {
  return { allocation: row.backend_id, action: 'set state in Waldur', from: row.state, to: 'OK' };
}

export async function writeLimits(
  { waldur, rights, ledger }: Pass,
  row: ResourceRow,
  limits: Limits,
  orderUuid?: string,
): Promise<void> {
  const written = await rights.attempt('set-limits', () =>
    actOnResource(waldur, row.uuid, 'set_limits', { limits }),
  );
  if (written !== FORBIDDEN) ledger.changed(describeLimitsWrite(row, limits), orderUuid);
}

/** Tells Waldur that the resource is in step, writing only what it does not know yet. */
export async function reportInStep(pass: Pass, plan: SyncPlan): Promise<void> {
  const { waldur, rights } = pass;
  const { row } = plan;
  const { metadata } = plan.present;
  if (metadata && !isDeepStrictEqual(metadata, row.backend_metadata)) {
    await rights.attempt('set-metadata', () =>
      actOnResource(waldur, row.uuid, 'set_backend_metadata', { backend_metadata: metadata }),
    );
  }
  const syncedAt = Date.parse(row.last_sync) || 0;
  if (waldur.serverTime().getTime() - syncedAt > LAST_SYNC_STALE_MS) {
    await rights.attempt('refresh-last-sync', () =>
      actOnResource(waldur, row.uuid, 'refresh_last_sync', {}),
    );
  }
  if (row.state === 'Erred') await reportRecovered(pass, row);
}

async function reportRecovered({ waldur, rights, ledger }: Pass, row: ResourceRow): Promise<void> {
  // Setting the state would also end an update or termination that has begun meanwhile.
  if ((await getResource(waldur, row.uuid)).state !== 'Erred') return;
  const cleared = await rights.attempt('clear-error', () =>
    actOnResource(waldur, row.uuid, 'set_as_ok', {}),
  );
  if (cleared === FORBIDDEN) await actOnResource(waldur, row.uuid, 'set_state_ok', {});
  ledger.changed(describeRecovery(row));
}

export async function reportErred(pass: Pass, row: ResourceRow, error: Error): Promise<void> {
  const report = errorReport(pass, error);
  if (row.state === 'Erred' && row.error_message === report.error_message) return;
  if (!SYNCED_STATES.includes((await getResource(pass.waldur, row.uuid)).state)) return;
  await actOnResource(pass.waldur, row.uuid, 'set_as_erred', report);
  pass.ledger.changed({ ...describeRecovery(row), to: 'Erred' });
}
