import { BackendError } from 'waldur-site-agent/sdk';
import type { Commands } from '../cluster/commands.js';
import { readOwnValues } from '../cluster/read.js';
import type { Association } from '../cluster/tree.js';
import { formatTres, holdsCount, type Reading } from '../cluster/tres.js';
import { requireLeaf } from '../policy/hierarchy.js';
import type { Site } from '../site.js';
import type { LimitType, PeriodicRequest } from './request.js';
import { resetOnce } from './reset.js';

/** The first failure may have been a slurmdbd that was back in time for the read. */
const ATTEMPTS = 2;

function limitsOf(row: Association, type: LimitType): ReadonlyMap<string, Reading> {
  return { GrpTRESMins: row.grpTresMins, MaxTRESMins: row.maxTresMins, GrpTRES: row.grpTres }[type];
}

/** The settings that would make the account as requested. */
async function readDifferences(slurm: Commands, request: PeriodicRequest): Promise<string[]> {
  const { account, fairshare, limitType, limits } = request;
  const tree = await readOwnValues(slurm, [account]);
  requireLeaf(tree, account);
  const rows = tree.accountRows(account);
  if (rows.length === 0) throw new BackendError(`The account ${account} does not exist`);
  const share = fairshare?.toString();
  const changed = [...limits].filter(
    ([tres, count]) => !rows.every((row) => holdsCount(limitsOf(row, limitType), tres, count)),
  );
  return [
    ...(share && rows.some((row) => row.fairshare !== share) ? [`Fairshare=${share}`] : []),
    ...(changed.length > 0 ? [`${limitType}=${formatTres(new Map(changed))}`] : []),
  ];
}

/** Gives what Slurm refused, if anything. */
async function setValues(slurm: Commands, request: PeriodicRequest): Promise<string[]> {
  const where = ['where', `name=${request.account}`, ...slurm.scope];
  let settings = await readDifferences(slurm, request);
  let said = '';
  for (let attempt = 0; attempt < ATTEMPTS && settings.length > 0; attempt++) {
    said = await slurm.write(['modify', 'account', ...where, 'set', ...settings]);
    settings = await readDifferences(slurm, request);
  }
  if (settings.length === 0) return [];
  return [`Slurm did not set ${settings.join(' ')} on ${request.account}: ${said}`];
}

/** Does all that it can before it reports a problem, because a lost reset does not come again. */
export async function applyToCluster(site: Site, request: PeriodicRequest): Promise<void> {
  const known = request.limits.size > 0 ? await site.knownTres() : new Set<string>();
  const limits = new Map([...request.limits].filter(([tres]) => known.has(tres)));
  const problems = await setValues(site.slurm, { ...request, limits });
  if (request.resetId !== undefined) await resetOnce(site, request.account, request.resetId);

  const lacking = [...request.limits.keys()].filter((tres) => !known.has(tres));
  if (lacking.length > 0) {
    problems.push(`The cluster has no TRES ${lacking.join(', ')}, so that limit is not set`);
  }
  if (problems.length > 0) throw new BackendError(problems.join('. '));
}
