import { asError, type Allocation, type Observation } from 'waldur-site-agent/sdk';
import { isSafeName } from './cluster/names.js';
import { readMarks, type Marks } from './cluster/qos.js';
import { readAccounts, readOwnValues, readSubtrees } from './cluster/read.js';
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
import { ownMarks, templatesOf } from './policy/own-qos.js';
import { standingAdjustments, standingsOf } from './policy/standing.js';
import { statusOf } from './policy/status.js';
import { showsUserLimits, userLimitAdjustments, userMinutes } from './policy/user-limits.js';
import { readQos, type HeldQos } from './qos/keep.js';
import { comingMarks, templateAdjustments } from './qos/templates.js';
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

/** All that one `observe` reads from Slurm. */
interface Snapshot {
  readonly subtrees: Tree;
  /** Only of the accounts in which a member shows a limit. */
  readonly ownValues: Tree;
  readonly knownTres: ReadonlySet<string>;
  readonly marks: Marks;
  /** Only where there are templates. */
  readonly heldQos: HeldQos;
  /** The accounts that should have a priority or fairshare. */
  readonly organisations: Tree;
}

async function readSnapshot(site: Site, allocations: readonly Allocation[]): Promise<Snapshot> {
  const { slurm, settings } = site;
  const accounts = allocations.flatMap((allocation) => accountsToRead(site, allocation));
  const standings = allocations.flatMap((allocation) => standingsOf(settings, allocation));
  const hasTemplates = accounts.length > 0 && templatesOf(settings).length > 0;
  const [subtrees, knownTres, marks, heldQos, organisations] = await Promise.all([
    readSubtrees(slurm, accounts),
    accounts.length > 0 ? site.knownTres() : new Set<string>(),
    readMarks(slurm, accounts.length > 0 ? ownMarks(settings) : []),
    hasTemplates ? readQos(slurm) : new Map<string, never>(),
    readAccounts(
      slurm,
      standings.map(({ account }) => account),
    ),
  ]);
  const limited = allocations.filter((allocation) => showsUserLimits(subtrees, allocation));
  const ownValues = await readOwnValues(slurm, limited.map(accountOf).filter(isSafeName));
  return { subtrees, ownValues, knownTres, marks, heldQos, organisations };
}

function observeOne(site: Site, snapshot: Snapshot, allocation: Allocation): Observation<Detail> {
  const { subtrees, ownValues, knownTres, marks, heldQos, organisations } = snapshot;
  const account = accountOf(allocation);
  requireAllocationName(site.settings, allocation);
  requireLeaf(subtrees, account);
  const rows = subtrees.accountRows(account);
  if (rows.length === 0) return { state: 'absent' };
  const limits = new LimitPolicy(site, knownTres);
  const status = statusOf(site, allocation, rows, comingMarks(site, allocation, heldQos, marks));
  return {
    state: 'present',
    members: subtrees.users(account),
    limits: limits.inWaldurUnits(allocation, rows),
    adjustments: [
      ...hierarchyAdjustments(site.settings, allocation, subtrees),
      ...standingAdjustments(site.settings, allocation, organisations),
      ...templateAdjustments(site, allocation, heldQos, marks),
      ...status.adjustments,
      ...limits.adjustments(allocation, rows),
      ...userLimitAdjustments(account, userMinutes(site, knownTres, allocation), ownValues),
    ],
    metadata: { qos: status.qos },
  };
}

export async function observeSlurm(
  site: Site,
  allocations: readonly Allocation[],
): Promise<Observation<Detail>[]> {
  const snapshot = await readSnapshot(site, allocations);
  return allocations.map((allocation) => {
    try {
      return observeOne(site, snapshot, allocation);
    } catch (thrown) {
      return { state: 'unreadable', error: asError(thrown) };
    }
  });
}
