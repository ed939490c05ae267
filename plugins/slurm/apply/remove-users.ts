import { setTimeout as sleep } from 'node:timers/promises';
import { asError, BackendError, groupBy } from 'waldur-site-agent/sdk';
import { commaLists, isSafeName, lowerCase, unique } from '../cluster/names.js';
import { cancelJobs, readQueue, type QueuedJob } from '../cluster/queue.js';
import type { Association } from '../cluster/tree.js';
import { accountOf } from '../policy/hierarchy.js';
import type { Batch, ChangeOf } from './batch.js';
import { bundlesOf } from './bundles.js';
import { moveDefaults } from './default-accounts.js';

type Removal = ChangeOf<'remove-member' | 'terminate'>;

/** Slurm refuses a removal until the cancelled jobs have ended and slurmdbd has heard of it. */
const PAUSES_MS = [0, 300, 1000, 2000];

function rowsToRemove({ tree }: Batch, removal: Removal): readonly Association[] {
  const account = accountOf(removal.resource);
  if (removal.kind === 'terminate') return tree.userRows(account);
  return tree.rowsOfUser(account, lowerCase(removal.key));
}

function unfinished(batch: Batch): Removal[] {
  const removals = batch.openOf('remove-member', 'terminate');
  return removals.filter((removal) => rowsToRemove(batch, removal).length > 0);
}

function isJobOf(batch: Batch, removal: Removal, job: QueuedJob): boolean {
  if (job.account !== accountOf(removal.resource)) return false;
  if (removal.kind === 'terminate') return true;
  return rowsToRemove(batch, removal).some(
    (row) => row.user === job.user || (row.cluster === job.cluster && row.id === job.associationId),
  );
}

/** Gives the removals that had jobs on the cluster. */
async function cancelOn(
  batch: Batch,
  cluster: string | undefined,
  removals: readonly Removal[],
): Promise<Removal[]> {
  const { slurm } = batch.site;
  const accounts = removals.map(({ resource }) => accountOf(resource));
  const queue = await readQueue(slurm, cluster, accounts);
  const jobs = queue.filter((job) => removals.some((removal) => isJobOf(batch, removal, job)));
  await cancelJobs(slurm, cluster, jobs);
  return removals.filter((removal) => jobs.some((job) => isJobOf(batch, removal, job)));
}

/**
 * Without `cluster_name` a removal reaches every cluster, and jobs on any of them hold it up. One
 * that cannot be asked may have been retired, so it holds up nothing.
 */
async function cancelElsewhere(batch: Batch, removals: readonly Removal[]): Promise<Removal[]> {
  const { slurm, log } = batch.site;
  if (slurm.cluster !== undefined) return [];
  const rows = removals.flatMap((removal) => rowsToRemove(batch, removal));
  const hadJobs: Removal[] = [];
  for (const cluster of unique(rows.map((row) => row.cluster))) {
    try {
      hadJobs.push(...(await cancelOn(batch, cluster, removals)));
    } catch (thrown) {
      log.warn(`Cannot look for jobs on ${cluster}: ${asError(thrown).message}`);
    }
  }
  return hadJobs;
}

/** The conditions of each command. One user can make Slurm refuse a command for several. */
function selections(rows: readonly Association[], isRetry: boolean): string[][] {
  const users = unique(rows.map((row) => row.user)).filter(isSafeName);
  return (isRetry ? users : commaLists(users)).map((list) => [`name=${list}`]);
}

/** A first try with few commands for many accounts. */
async function removeInBundles(batch: Batch, leaving: readonly Association[]): Promise<void> {
  const { slurm } = batch.site;
  const bundles = bundlesOf(batch.tree, leaving).filter(({ accounts }) => accounts.length > 1);
  for (const { users, accounts } of bundles) {
    const where = ['where', `name=${[...users].join(',')}`, `account=${accounts.join(',')}`];
    await slurm.write(['remove', 'user', ...where, ...slurm.scope]);
  }
  if (bundles.length > 0) await batch.readBack();
}

/** Gives what Slurm said about each account. */
async function removeAssociations(
  batch: Batch,
  removals: readonly Removal[],
  isRetry: boolean,
): Promise<Map<string, string>> {
  const { slurm } = batch.site;
  const leaving = (): Association[] => removals.flatMap((removal) => rowsToRemove(batch, removal));
  const stuck = await moveDefaults(batch.site, leaving());
  const isReady = ({ user }: Association): boolean => isSafeName(user) && !stuck.has(user);
  if (!isRetry) await removeInBundles(batch, leaving().filter(isReady));
  const terminations = removals.filter((removal) => removal.kind === 'terminate');
  const ending = new Set(terminations.map(({ resource }) => accountOf(resource)));
  const saidOf = new Map<string, string>();
  for (const [account, rows] of groupBy(leaving(), (row) => row.account)) {
    const free = rows.filter((row) => !stuck.has(row.user));
    const commands = selections(free, isRetry);
    // A user whose name cannot be spelled out can only be removed along with everyone else.
    const hasOddName = free.some((row) => !isSafeName(row.user));
    if (hasOddName && ending.has(account) && free.length === rows.length) commands.push([]);
    for (const names of commands) {
      const where = ['where', ...names, `account=${account}`, ...slurm.scope];
      saidOf.set(account, await slurm.write(['remove', 'user', ...where]));
    }
  }
  return saidOf;
}

function giveUp(
  batch: Batch,
  removal: Removal,
  said = 'their default account cannot be moved',
): void {
  const users = unique(rowsToRemove(batch, removal).map((row) => row.user)).join(', ');
  const message = `Slurm did not remove ${users} from ${accountOf(removal.resource)}: ${said}`;
  batch.fail(removal, new BackendError(message));
}

/** Cancels the jobs of leavers and of accounts that end, and removes their associations. */
export async function removeUsers(batch: Batch): Promise<void> {
  const hadJobs = new Set<Removal>();
  let saidOf = new Map<string, string>();
  for (const [round, pause] of PAUSES_MS.entries()) {
    const removals = unfinished(batch);
    if (removals.length === 0) return;
    await sleep(pause);
    const isRetry = round > 0;
    const busy = await cancelOn(batch, batch.site.slurm.cluster, removals);
    if (isRetry && busy.length < removals.length)
      busy.push(...(await cancelElsewhere(batch, removals)));
    for (const removal of busy) hadJobs.add(removal);
    saidOf = await removeAssociations(batch, removals, isRetry);
    if (unfinished(batch).length > 0) await batch.readBack();
  }
  for (const removal of unfinished(batch)) {
    if (hadJobs.has(removal)) {
      batch.settle(removal, { status: 'pending', reason: 'Cancelled jobs are still ending' });
    } else {
      giveUp(batch, removal, saidOf.get(accountOf(removal.resource)));
    }
  }
}
