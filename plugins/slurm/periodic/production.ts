import { BackendError, type SettingChange } from 'waldur-site-agent/sdk';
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
async function readDifferences(
  slurm: Commands,
  request: PeriodicRequest,
): Promise<SettingChange[]> {
  const { account, fairshare, limitType, limits } = request;
  const tree = await readOwnValues(slurm, [account]);
  requireLeaf(tree, account);
  const rows = tree.accountRows(account);
  const [first] = rows;
  if (!first) throw new BackendError(`The account ${account} does not exist`);
  const share = fairshare?.toString();
  const changed = [...limits].filter(
    ([tres, count]) => !rows.every((row) => holdsCount(limitsOf(row, limitType), tres, count)),
  );
  const heldLimits = (row: Association): string =>
    changed
      .map(([tres]) => `${tres}=${limitsOf(row, limitType).get(tres)?.value.toString() ?? 'none'}`)
      .join(',');
  const wrongShare = share && rows.find((row) => row.fairshare !== share);
  const limitChange = {
    setting: limitType,
    from: heldLimits(first),
    to: formatTres(new Map(changed)),
  };
  return [
    ...(wrongShare ? [{ setting: 'Fairshare', from: wrongShare.fairshare, to: share }] : []),
    ...(changed.length > 0 ? [limitChange] : []),
  ];
}

const asArguments = (changes: readonly SettingChange[]): string[] =>
  changes.map(({ setting, to }) => `${setting}=${to}`);

/** Adds what it has set to `made`, and gives what Slurm refused, if anything. */
async function setValues(
  slurm: Commands,
  request: PeriodicRequest,
  made: SettingChange[],
): Promise<string[]> {
  const where = ['where', `name=${request.account}`, ...slurm.scope];
  const wanted = await readDifferences(slurm, request);
  let left = wanted;
  let said = '';
  for (let attempt = 0; attempt < ATTEMPTS && left.length > 0; attempt++) {
    said = await slurm.write(['modify', 'account', ...where, 'set', ...asArguments(left)]);
    left = await readDifferences(slurm, request);
  }
  made.push(...wanted.filter(({ setting }) => !left.some((one) => one.setting === setting)));
  if (left.length === 0) return [];
  return [`Slurm did not set ${asArguments(left).join(' ')} on ${request.account}: ${said}`];
}

/** Does all that it can before it reports a problem, because a lost reset does not come again. */
export async function applyToCluster(
  site: Site,
  request: PeriodicRequest,
  made: SettingChange[],
): Promise<void> {
  const known = request.limits.size > 0 ? await site.knownTres() : new Set<string>();
  const limits = new Map([...request.limits].filter(([tres]) => known.has(tres)));
  const problems = await setValues(site.slurm, { ...request, limits }, made);
  if (request.resetId !== undefined)
    made.push(...(await resetOnce(site, request.account, request.resetId)));

  const lacking = [...request.limits.keys()].filter((tres) => !known.has(tres));
  if (lacking.length > 0) {
    problems.push(`The cluster has no TRES ${lacking.join(', ')}, so that limit is not set`);
  }
  if (problems.length > 0) throw new BackendError(problems.join('. '));
}
