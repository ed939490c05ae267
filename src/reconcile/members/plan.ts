import type { Allocation, Change, Limits, Present, Provisioner } from '../../sdk/index.js';
import type { ResourceRow } from '../../waldur/resources.js';
import type { Target } from '../../waldur/targets.js';
import { observeAll } from '../apply.js';
import type { Pass } from '../pass.js';
import { confirm } from './confirm.js';
import { additions, memberKeys, removals, type KeysOf } from './diff.js';
import { limitsForBackend, limitsForWaldur } from './limits.js';
import { accessOrPostpone, readRosters } from './read-rosters.js';
import { toAllocation, type Access } from './roster.js';
import { readScope } from './scope.js';
import { readUserLimits, withUserLimits } from './user-limits.js';

/** What a membership pass will do about one resource that exists on the backend. */
export interface SyncPlan {
  readonly row: ResourceRow;
  readonly allocation: Allocation;
  readonly present: Present;
  readonly changes: readonly Change[];
  readonly limitsForWaldur: Limits | undefined;
}

/** Reads both sides and writes to neither. A resource that cannot be read whole gets no plan. */
export async function planMembers(
  pass: Pass,
  provisioner: Provisioner,
  targets: readonly Target[],
): Promise<SyncPlan[]> {
  const rows = await readScope(pass, targets);
  const [rosters, limitsOf] = await Promise.all([
    readRosters(pass, rows),
    readUserLimits(pass, rows),
  ]);
  const wanted = rows.flatMap((row) => {
    const access = accessOrPostpone(pass, row, rosters);
    if (!access) return [];
    return [{ row, access, allocation: withUserLimits(toAllocation(row, access), row, limitsOf) }];
  });

  const keysOf = memberKeys(provisioner);
  const plans: SyncPlan[] = [];
  for (const [{ row, access, allocation }, seen] of await observeAll(provisioner, wanted)) {
    if (seen.state === 'present') {
      plans.push(planOne(pass, { row, allocation, present: seen }, access, keysOf));
    } else if (seen.state === 'absent') {
      pass.log.warn(`${row.backend_id}: not on the backend, so it is left alone`);
    } else {
      pass.ledger.failed(`${row.backend_id}: cannot be read, so it is left alone`, seen.error);
    }
  }
  return confirm(pass, plans, keysOf);
}

function planOne(
  pass: Pass,
  { row, allocation, present }: Pick<SyncPlan, 'row' | 'allocation' | 'present'>,
  access: Access,
  keysOf: KeysOf,
): SyncPlan {
  const changes = [
    ...additions(allocation, present, keysOf),
    ...limitsForBackend(pass, allocation, present),
    ...removals(allocation, present, [access], keysOf).filter(({ key }) => !pass.isProtected(key)),
  ];
  const limits = limitsForWaldur(pass, row.limits, present);
  return { row, allocation, present, changes, limitsForWaldur: limits };
}
