import { isDeepStrictEqual } from 'node:util';
import type { RemoveMember } from '../../sdk/index.js';
import { listProjectResources, type ResourceRow } from '../../waldur/resources.js';
import type { Pass } from '../pass.js';
import { readHolders, toResource, type Holders } from '../resource.js';
import { removals, type KeysOf } from './diff.js';
import type { SyncPlan } from './plan.js';
import { accessOrPostpone, readExactRosters, type Rosters } from './read-rosters.js';
import type { Access } from './roster.js';

/** The resources that have a say in who leaves an allocation. */
interface Voters {
  /** Any of them that wants a member keeps them. */
  readonly sharers: readonly ResourceRow[];
  /** Consent to any of these keeps a member whom the sharers merely do not list. */
  readonly siblings: readonly ResourceRow[];
}

/**
 * Asks Waldur again about all that would change. An order may have begun since the first read,
 * another resource may use the same allocation, and the bulk lists may have hidden a member.
 */
export async function confirm(
  pass: Pass,
  plans: readonly SyncPlan[],
  keysOf: KeysOf,
): Promise<SyncPlan[]> {
  const changing = plans.filter(changesSomething).map(({ row }) => row.backend_id);
  const holdersOf = await readHolders(pass, changing);
  const current = plans.filter(
    (plan) =>
      !changesSomething(plan) ||
      holdersOf(plan.row.backend_id).some((holder) => isUnchanged(plan.row, holder)),
  );

  const votersOf = await readVoters(pass, current.filter(removes), holdersOf);
  const voters = [...votersOf.values()].flatMap((one) => [...one.sharers, ...one.siblings]);
  const rosters = await readExactRosters(pass, voters);
  return current.flatMap((plan) => {
    const own = votersOf.get(plan);
    if (!own) return [plan];
    const confirmed = confirmedRemovals(pass, plan, own, rosters, keysOf);
    const others = plan.changes.filter((change) => change.kind !== 'remove-member');
    return confirmed ? [{ ...plan, changes: [...others, ...confirmed] }] : [];
  });
}

async function readVoters(
  { waldur, teams }: Pass,
  plans: readonly SyncPlan[],
  holdersOf: Holders,
): Promise<Map<SyncPlan, Voters>> {
  const projects = new Set(teams ? plans.map(({ row }) => row.project_uuid) : []);
  const lists = await Promise.all([...projects].map((uuid) => listProjectResources(waldur, uuid)));
  return new Map(
    plans.map((plan) => {
      const { project_uuid: project, backend_id: backendId } = plan.row;
      const inProject = lists.flat().filter((row) => row.project_uuid === project);
      const sharing = inProject.filter((row) => teams?.isSharedWith(toResource(row)));
      const siblings = teams?.consentedOnly ? inProject : [];
      return [plan, { sharers: [...holdersOf(backendId), ...sharing], siblings }];
    }),
  );
}

/** Missing if any team cannot be read. */
function confirmedRemovals(
  pass: Pass,
  { allocation, present }: SyncPlan,
  { sharers, siblings }: Voters,
  rosters: Rosters,
  keysOf: KeysOf,
): RemoveMember[] | undefined {
  const rows = [...sharers, ...siblings];
  const accesses = rows.flatMap((row) => accessOrPostpone(pass, row, rosters) ?? []);
  if (accesses.length < rows.length) return undefined;
  const leavers = (voting: readonly Access[]): RemoveMember[] =>
    removals(allocation, present, voting, keysOf).filter(({ key }) => !pass.isProtected(key));
  const unwantedByAll = new Set(leavers(accesses).map(({ key }) => key));
  return leavers(accesses.slice(0, sharers.length)).filter(
    ({ key, reason }) => reason !== 'unlisted' || unwantedByAll.has(key),
  );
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
