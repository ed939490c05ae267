import { isDeepStrictEqual } from 'node:util';
import type { Allocation, Change, Limits, Present, Provisioner } from '../../sdk/index.js';
import type { ResourceRow } from '../../waldur/resources.js';
import type { Target } from '../../waldur/targets.js';
import { observeAll } from '../apply.js';
import type { Pass } from '../pass.js';
import { readHolders } from '../resource.js';
import { additions, memberKeys, removals, type KeyOf } from './diff.js';
import { limitsForBackend, limitsForWaldur } from './limits.js';
import { readExactRosters, readRosters, type Rosters } from './read-rosters.js';
import { accessTo, toAllocation, type Access } from './roster.js';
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

  const keyOf = memberKeys(provisioner);
  const plans: SyncPlan[] = [];
  for (const [{ row, access, allocation }, seen] of await observeAll(provisioner, wanted)) {
    if (seen.state === 'present') {
      plans.push(planOne(pass, { row, allocation, present: seen }, [access], keyOf));
    } else if (seen.state === 'absent') {
      pass.log.warn(`${row.backend_id}: not on the backend, so it is left alone`);
    } else {
      pass.ledger.failed(`${row.backend_id}: cannot be read, so it is left alone`, seen.error);
    }
  }
  return confirm(pass, plans, keyOf);
}

function accessOrPostpone(pass: Pass, row: ResourceRow, rosters: Rosters): Access | undefined {
  const roster = rosters(row);
  if (!(roster instanceof Error)) return accessTo(row, roster);
  const project = { kind: 'project', uuid: row.project_uuid } as const;
  pass.ledger.postponed([project], `${row.backend_id}: its team cannot be read`, roster);
  return undefined;
}

function planOne(
  pass: Pass,
  { row, allocation, present }: Pick<SyncPlan, 'row' | 'allocation' | 'present'>,
  accesses: readonly Access[],
  keyOf: KeyOf,
): SyncPlan {
  const changes = [
    ...additions(allocation, present, keyOf),
    ...limitsForBackend(pass, allocation, present),
    ...removals(allocation, present, accesses, keyOf).filter(({ key }) => !pass.isProtected(key)),
  ];
  const limits = limitsForWaldur(pass, row.limits, present);
  return { row, allocation, present, changes, limitsForWaldur: limits };
}

/**
 * Asks Waldur again about all that would change. An order may have begun since the first read,
 * another resource may use the same allocation, and the bulk lists may have hidden a member.
 */
async function confirm(pass: Pass, plans: readonly SyncPlan[], keyOf: KeyOf): Promise<SyncPlan[]> {
  const idsOf = (some: readonly SyncPlan[]): string[] => some.map(({ row }) => row.backend_id);
  const holdersOf = await readHolders(pass, idsOf(plans.filter(changesSomething)));
  const current = plans.filter(
    (plan) =>
      !changesSomething(plan) ||
      holdersOf(plan.row.backend_id).some((holder) => isUnchanged(plan.row, holder)),
  );

  const rosters = await readExactRosters(pass, idsOf(current.filter(removes)).flatMap(holdersOf));
  return current.flatMap((plan) => {
    if (!removes(plan)) return [plan];
    const holders = holdersOf(plan.row.backend_id);
    const accesses = holders.flatMap((holder) => accessOrPostpone(pass, holder, rosters) ?? []);
    return accesses.length === holders.length ? [planOne(pass, plan, accesses, keyOf)] : [];
  });
}

function changesSomething(plan: SyncPlan): boolean {
  return plan.changes.length > 0 || plan.limitsForWaldur !== undefined;
}

function removes(plan: SyncPlan): boolean {
  return plan.changes.some((change) => change.kind === 'remove-member');
}

function isUnchanged(before: ResourceRow, now: ResourceRow): boolean {
  return (
    now.uuid === before.uuid &&
    now.state === before.state &&
    isDeepStrictEqual(now.limits, before.limits)
  );
}
