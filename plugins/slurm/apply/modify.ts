import { BackendError, groupBy } from 'waldur-site-agent/sdk';
import type { Commands } from '../cluster/commands.js';
import { commaLists } from '../cluster/names.js';
import type { Association, Tree } from '../cluster/tree.js';
import { formatTres } from '../cluster/tres.js';
import type { Standing, WantedQos } from '../policy/adjustment.js';
import { accountOf } from '../policy/hierarchy.js';
import { holds, LimitPolicy, type Minutes } from '../policy/limits.js';
import { standingsOf } from '../policy/standing.js';
import { hasQos, isBlocked } from '../policy/status.js';
import type { Batch, ChangeOf, SlurmChange } from './batch.js';

/** One `sacctmgr modify account`. */
export interface Modification {
  readonly change: SlurmChange;
  readonly account: string;
  readonly settings: readonly string[];
  readonly isMade: (row: Association) => boolean;
  /** Written even if it seems made, since Slurm prints the present value rounded. */
  readonly isInDoubt?: boolean;
}

export function setLimits(tree: Tree, change: SlurmChange, minutes: Minutes): Modification {
  const account = accountOf(change.resource);
  const isRounded = (row: Association): boolean =>
    [...minutes.keys()].some((tres) => (row.grpTresMins.get(tres)?.slack ?? 0n) > 0n);
  return {
    change,
    account,
    settings: minutes.size > 0 ? [`GrpTRESMins=${formatTres(minutes)}`] : [],
    isMade: (row) => [...minutes].every(([tres, count]) => holds(row, tres, count)),
    isInDoubt: change.kind === 'update' && tree.accountRows(account).some(isRounded),
  };
}

/** Slurm discards a new list that lacks the default QoS, so the default has to change with it. */
function qosSettings(tree: Tree, account: string, wanted: WantedQos): string[] {
  const { qos } = wanted;
  const list = `QOS=${qos.join(',')}`;
  if (wanted.defaultQos !== undefined) return [list, `DefaultQOS=${wanted.defaultQos}`];
  const clash = tree
    .accountRows(account)
    .find(({ defaultQos }) => defaultQos !== '' && !qos.includes(defaultQos));
  if (!clash) return [list];
  const inherited = tree.accountRows(clash.parent)[0]?.defaultQos;
  return [list, `DefaultQOS=${qos.find((name) => name === inherited) ?? qos[0] ?? ''}`];
}

export function setQos(tree: Tree, change: SlurmChange, wanted: WantedQos): Modification {
  const account = accountOf(change.resource);
  const settings = qosSettings(tree, account, wanted);
  return { change, account, settings, isMade: (row) => hasQos(row, wanted) };
}

function setStanding(change: SlurmChange, { account, field, value }: Standing): Modification {
  return {
    change,
    account,
    settings: [`${field}=${value}`],
    isMade: (row) => row[field] === value,
  };
}

/** An allocation that was linked by hand may have no organisation's account above it. */
export function standingsOfNewAccounts(batch: Batch): Modification[] {
  return batch.openOf('create').flatMap((change) =>
    standingsOf(batch.site.settings, change.resource)
      .filter(({ account }) => batch.tree.has(account))
      .map((standing) => setStanding(change, standing)),
  );
}

function adjust(
  tree: Tree,
  limits: LimitPolicy,
  change: ChangeOf<'adjust'>,
): Modification | undefined {
  const { detail } = change.adjustment;
  const account = accountOf(change.resource);
  switch (detail.kind) {
    case 'parent':
      return {
        change,
        account: detail.account,
        settings: [`Parent=${detail.parent}`],
        isMade: (row) => row.parent === detail.parent,
      };
    case 'qos':
      return setQos(tree, change, detail);
    case 'submission':
      return {
        change,
        account,
        settings: [`GrpSubmitJobs=${detail.blocked ? 0 : -1}`],
        isMade: (row) => isBlocked(row) === detail.blocked,
      };
    case 'limits': {
      const all = [...limits.writable(change.resource)];
      return setLimits(tree, change, new Map(all.filter(([tres]) => detail.tres.includes(tres))));
    }
    case 'standing':
      return setStanding(change, detail);
    case 'own-qos':
    case 'user-limits':
    case 'home':
      return undefined;
  }
}

/** What the open creates, updates and adjustments ask of accounts that now exist. */
export async function modificationsFor(batch: Batch): Promise<Modification[]> {
  const changes = batch.openOf('create', 'update', 'adjust');
  if (changes.length === 0) return [];
  const { site, tree } = batch;
  const limits = new LimitPolicy(site, await site.knownTres());
  const modifications = batch.each(changes, (change) => {
    const { resource } = change;
    const [row] = tree.accountRows(accountOf(resource));
    if (!row) throw new BackendError(`The account ${accountOf(resource)} does not exist`);
    if (change.kind === 'adjust') return adjust(tree, limits, change);
    const isUpdate = change.kind === 'update';
    return setLimits(
      tree,
      change,
      isUpdate ? limits.writable(resource) : limits.onRestore(resource, row),
    );
  });
  return modifications.flatMap((one) => (one?.settings.length ? [one] : []));
}

export function modifyCommand(
  slurm: Commands,
  accounts: string,
  settings: readonly string[],
): string[] {
  return ['modify', 'account', 'where', `name=${accounts}`, ...slurm.scope, 'set', ...settings];
}

function isMade(tree: Tree, modification: Modification): boolean {
  const rows = tree.accountRows(modification.account);
  return rows.length > 0 && rows.every(modification.isMade);
}

/** Writes each group of like modifications in one command. Gives those not made, and why. */
async function writeGroups(
  batch: Batch,
  groups: Iterable<readonly Modification[]>,
): Promise<Map<Modification, string>> {
  const { slurm } = batch.site;
  const saidOf = new Map<Modification, string>();
  for (const group of groups) {
    const settings = group[0]?.settings ?? [];
    for (const list of commaLists(group.map(({ account }) => account))) {
      const said = await slurm.write(modifyCommand(slurm, list, settings));
      for (const modification of group) saidOf.set(modification, said);
    }
  }
  if (saidOf.size > 0) await batch.readBack();
  return new Map([...saidOf].filter(([modification]) => !isMade(batch.tree, modification)));
}

/** One account can make Slurm discard the command for all, so the second try is one at a time. */
export async function modifyAccounts(
  batch: Batch,
  modifications: readonly Modification[],
): Promise<void> {
  const needed = modifications.filter((one) => one.isInDoubt === true || !isMade(batch.tree, one));
  const alike = groupBy(needed, ({ settings }) => settings.join(' '));
  const left = await writeGroups(batch, alike.values());
  const refused = await writeGroups(
    batch,
    [...left.keys()].map((one) => [one]),
  );
  for (const [{ change, account, settings }, said] of refused) {
    const message = `Slurm did not set ${settings.join(' ')} on ${account}: ${said}`;
    batch.fail(change, new BackendError(message));
  }
}
