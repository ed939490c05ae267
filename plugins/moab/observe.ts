import { asError, type Adjustment, type Allocation, type Observation } from 'waldur-site-agent/sdk';
import { NO_ORDER, recall } from './credits/journal.js';
import { readAccounts, readUsers } from './mam/read.js';
import type { Site } from './site.js';

export type Detail = 'restrict' | 'finish-creating';

export async function observe(
  site: Site,
  allocations: readonly Allocation[],
): Promise<Observation<Detail>[]> {
  const accounts = await readAccounts(site.mam);
  const observations: Observation<Detail>[] = [];
  for (const allocation of allocations) {
    const exists = accounts.has(allocation.backendId);
    observations.push(exists ? await observeAccount(site, allocation) : { state: 'absent' });
  }
  return observations;
}

/** It gives no limits: a balance is not one, and must never be copied into Waldur. */
async function observeAccount(site: Site, allocation: Allocation): Promise<Observation<Detail>> {
  try {
    const members = await readUsers(site.mam, allocation.backendId);
    return { state: 'present', members, adjustments: await adjustmentsOf(site, allocation) };
  } catch (thrown) {
    return { state: 'unreadable', error: asError(thrown) };
  }
}

async function adjustmentsOf(
  site: Site,
  { backendId, status }: Allocation,
): Promise<Adjustment<Detail>[]> {
  const adjustments: Adjustment<Detail>[] = [];
  const latest = await recall(site, backendId);
  // No order comes again to finish an account that was lost and is half made.
  if (latest?.order === NO_ORDER && !latest.isDone) {
    const to = latest.amount;
    adjustments.push({ setting: 'deposit', from: 'unfinished', to, detail: 'finish-creating' });
  }
  if (status !== 'active') {
    adjustments.push({ setting: 'status', from: 'active', to: status, detail: 'restrict' });
  }
  return adjustments;
}
