import { asError, type Allocation, type Observation } from 'waldur-site-agent/sdk';
import { readSubtrees } from './cluster/read.js';
import type { Tree } from './cluster/tree.js';
import type { Detail } from './policy/adjustment.js';
import {
  accountOf,
  hierarchyAdjustments,
  movableProject,
  requireAllocationName,
  requireLeaf,
} from './policy/hierarchy.js';
import { LimitPolicy } from './policy/limits.js';
import { statusOf } from './policy/status.js';
import type { Site } from './site.js';

function accountsToRead({ settings }: Site, allocation: Allocation): string[] {
  try {
    requireAllocationName(settings, allocation);
  } catch {
    // It is reported as unreadable, with the reason, when its turn comes.
    return [];
  }
  const project = movableProject(settings, allocation);
  return project ? [accountOf(allocation), project.account] : [accountOf(allocation)];
}

function observeOne(
  site: Site,
  limits: LimitPolicy,
  subtrees: Tree,
  allocation: Allocation,
): Observation<Detail> {
  const account = accountOf(allocation);
  requireAllocationName(site.settings, allocation);
  requireLeaf(subtrees, account);
  const rows = subtrees.accountRows(account);
  if (rows.length === 0) return { state: 'absent' };
  const status = statusOf(site, allocation, rows);
  return {
    state: 'present',
    members: subtrees.users(account),
    limits: limits.inWaldurUnits(allocation, rows),
    adjustments: [
      ...hierarchyAdjustments(site.settings, allocation, subtrees),
      ...status.adjustments,
      ...limits.adjustments(allocation, rows),
    ],
    metadata: { qos: status.qos },
  };
}

export async function observe(
  site: Site,
  allocations: readonly Allocation[],
): Promise<Observation<Detail>[]> {
  const accounts = allocations.flatMap((allocation) => accountsToRead(site, allocation));
  const [subtrees, knownTres] = await Promise.all([
    readSubtrees(site.slurm, accounts),
    accounts.length > 0 ? site.knownTres() : new Set<string>(),
  ]);
  const limits = new LimitPolicy(site, knownTres);
  return allocations.map((allocation) => {
    try {
      return observeOne(site, limits, subtrees, allocation);
    } catch (thrown) {
      return { state: 'unreadable', error: asError(thrown) };
    }
  });
}
