import { BackendError, groupBy, type Member } from 'waldur-site-agent/sdk';
import { load } from '../cluster/load-file.js';
import { isSafeName, lowerCase } from '../cluster/names.js';
import { accountOf, allocationTier, groupingTiers } from '../policy/hierarchy.js';
import { LimitPolicy } from '../policy/limits.js';
import {
  missingAccounts,
  missingAssociations,
  missingParents,
  type ClusterEntry,
  type MissingEntries,
} from './additions.js';
import type { Batch, ChangeOf, SlurmChange } from './batch.js';

/** The smallest thing that can be added, or fail, on its own: an account or one member. */
interface Addition {
  readonly change: SlurmChange;
  /** For people: "add ann to a_climate". */
  readonly action: string;
  readonly missing: MissingEntries;
  /** The members of a new account whom Slurm has not refused. It is of use while any is left. */
  readonly team?: Set<Addition>;
}

function memberAddition(
  { site }: Batch,
  change: ChangeOf<'create' | 'add-member'>,
  { username }: Member,
  team?: Set<Addition>,
): Addition {
  return {
    change,
    action: `add ${username} to ${accountOf(change.resource)}`,
    missing: missingAssociations(site, change.resource, username),
    team,
  };
}

function creation(batch: Batch, limits: LimitPolicy, change: ChangeOf<'create'>): Addition[] {
  const { site } = batch;
  const { resource } = change;
  const tiers = [
    ...groupingTiers(site.settings, resource),
    allocationTier(site.settings, resource),
  ];
  const missing = missingAccounts(site, tiers, limits.onCreate(resource));
  const team = new Set<Addition>();
  for (const member of resource.members.filter(({ username }) => isSafeName(username))) {
    team.add(memberAddition(batch, change, member, team));
  }
  return [{ change, action: `create the account ${accountOf(resource)}`, missing }, ...team];
}

function newParents({ site }: Batch, change: ChangeOf<'adjust'>): Addition[] {
  const missing = missingParents(site, change);
  return missing ? [{ change, action: `create the account ${change.adjustment.to}`, missing }] : [];
}

/** What is still missing of each addition. One that can never be made fails its change here. */
function plan(batch: Batch, additions: readonly Addition[]): Map<Addition, ClusterEntry[]> {
  const planned = new Map<string, string[]>();
  const entriesOf = new Map<Addition, ClusterEntry[]>();
  for (const addition of additions) {
    if (!batch.isOpen(addition.change)) continue;
    const entries = batch
      .each([addition.change], () => addition.missing(batch.tree, planned))
      .flat();
    if (entries.length > 0) entriesOf.set(addition, entries);
    for (const { kind, name, cluster } of entries) {
      if (kind === 'Account') planned.set(name, [...(planned.get(name) ?? []), cluster]);
    }
  }
  return new Map([...entriesOf].filter(([{ change }]) => batch.isOpen(change)));
}

/** Each entry once. A user's lines must agree on the default account, and the last one decides. */
function merge(entries: readonly ClusterEntry[]): ClusterEntry[] {
  const users = entries.filter((entry) => entry.kind === 'User');
  const defaults = new Map(
    users.map((user) => [lowerCase(user.name), user.options.DefaultAccount]),
  );
  const keyOf = ({ kind, name, parent, options }: ClusterEntry): string =>
    kind === 'Account' ? name : [lowerCase(name), parent, options.Partition].join('|');
  const firsts = [...groupBy(entries, keyOf).values()].flatMap((same) => same.slice(0, 1));
  return firsts.map((entry) => {
    if (entry.kind === 'Account') return entry;
    const DefaultAccount = defaults.get(lowerCase(entry.name));
    return { ...entry, options: { ...entry.options, DefaultAccount } };
  });
}

function giveUp(batch: Batch, addition: Addition, said: string): void {
  const { change, action, team } = addition;
  team?.delete(addition);
  const error = new BackendError(`Slurm did not ${action}: ${said}`);
  if (team?.size) batch.site.log.warn({ allocation: change.resource.backendId }, error.message);
  else batch.fail(change, error);
}

/**
 * Loads all at once. One bad line makes sacctmgr drop the whole file, so what is still missing is
 * halved until the culprit stands alone. It is given up only after failing twice, as the first
 * failure may have been a slurmdbd that was back in time for the read.
 */
async function add(batch: Batch, additions: readonly Addition[], isRetry: boolean): Promise<void> {
  const planned = plan(batch, additions);
  if (planned.size === 0) return;
  const said: string[] = [];
  const byCluster = groupBy([...planned.values()].flat(), (entry) => entry.cluster);
  for (const [cluster, entries] of byCluster) {
    said.push(await load(batch.site.slurm, cluster, merge(entries)));
  }
  await batch.readBack();

  const left = [...plan(batch, [...planned.keys()]).keys()];
  if (isRetry && planned.size === 1) {
    for (const addition of left) giveUp(batch, addition, said.join(' '));
    return;
  }
  const middle = Math.ceil(left.length / 2);
  await add(batch, left.slice(0, middle), true);
  await add(batch, left.slice(middle), true);
}

/** Adds every account and association that the batch needs and the cluster lacks. */
export async function addMissing(batch: Batch): Promise<void> {
  const creates = batch.openOf('create');
  const knownTres = creates.length > 0 ? await batch.site.knownTres() : new Set<string>();
  const limits = new LimitPolicy(batch.site, knownTres);
  const additions = [
    ...batch.each(creates, (change) => creation(batch, limits, change)).flat(),
    ...batch.openOf('adjust').flatMap((change) => newParents(batch, change)),
    ...batch.openOf('add-member').map((change) => memberAddition(batch, change, change.member)),
  ];
  await add(batch, additions, false);
}
