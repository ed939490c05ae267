import { BackendError, type Adjust, type Resource } from 'waldur-site-agent/sdk';
import { plainText, type LoadEntry } from '../cluster/load-file.js';
import { lowerCase, unique } from '../cluster/names.js';
import type { Tree } from '../cluster/tree.js';
import { formatTres } from '../cluster/tres.js';
import type { Detail } from '../policy/adjustment.js';
import {
  accountOf,
  groupingTiers,
  requireSafeTiers,
  topAccount,
  type Tier,
} from '../policy/hierarchy.js';
import type { Minutes } from '../policy/limits.js';
import { defaultAccountOnJoining, termsOf } from '../policy/membership.js';
import type { Configuration } from '../site.js';

export interface ClusterEntry extends LoadEntry {
  readonly cluster: string;
}

/** What must be loaded for something to exist. Nothing, once it does. Throws if it never can. */
export type MissingEntries = (
  tree: Tree,
  /** The clusters on which the same load adds each account. */
  planned: ReadonlyMap<string, readonly string[]>,
) => ClusterEntry[];

function accountOptions(tree: Tree, tier: Tier): LoadEntry['options'] {
  // All clusters share an account's record, and it outlives its associations.
  if (tree.records.has(tier.account)) return {};
  return {
    Description: plainText(tier.description) || tier.account,
    Organization: tier.organization,
  };
}

/** The last of `tiers` with `limits`, and those above it, on each cluster that can hold them. */
export function missingAccounts(
  { settings }: Configuration,
  tiers: readonly Tier[],
  limits: Minutes = new Map(),
): MissingEntries {
  const top = topAccount(settings);
  const path = [top, ...tiers.map((tier) => tier.account)];

  function missingOn(tree: Tree, cluster: string): ClusterEntry[] {
    const isThere = (account: string): boolean => tree.clustersOf(account).includes(cluster);
    if (isThere(path.at(-1) ?? top)) return [];
    requireSafeTiers(tiers);
    return tiers.flatMap((tier, index) => {
      if (isThere(tier.account) || !path.slice(0, index + 1).some(isThere)) return [];
      const isLimited = tier === tiers.at(-1) && limits.size > 0;
      const GrpTRESMins = isLimited ? formatTres(limits) : undefined;
      const options = { ...accountOptions(tree, tier), GrpTRESMins };
      return [
        { cluster, kind: 'Account', name: tier.account, parent: path[index] ?? top, options },
      ];
    });
  }

  return (tree) => {
    const clusters = unique(path.flatMap((account) => tree.clustersOf(account)));
    if (clusters.length === 0) throw new BackendError(`The parent account ${top} does not exist`);
    return clusters.flatMap((cluster) => missingOn(tree, cluster));
  };
}

/** The accounts down to the new parent, if the change is a move. */
export function missingParents(
  configuration: Configuration,
  { resource, adjustment: { detail } }: Adjust<Detail>,
): MissingEntries | undefined {
  if (detail.kind !== 'parent') return undefined;
  const tiers = groupingTiers(configuration.settings, resource);
  const depth = tiers.findIndex((tier) => tier.account === detail.parent) + 1;
  return missingAccounts(configuration, tiers.slice(0, depth));
}

function requireAccount(tree: Tree, account: string): void {
  if (!tree.has(account)) throw new BackendError(`The account ${account} does not exist`);
}

/**
 * A member's associations on the allocation, and on their default account, which `load` does not
 * add by itself. Someone who has any association on the allocation is left as they are.
 */
export function missingAssociations(
  configuration: Configuration,
  resource: Resource,
  username: string,
): MissingEntries {
  const account = accountOf(resource);
  const DefaultAccount = defaultAccountOnJoining(configuration, resource);

  function missingOn(tree: Tree, cluster: string): ClusterEntry[] {
    const partitionsOn = (name: string): string[] =>
      tree
        .rowsOfUser(name, lowerCase(username))
        .filter((row) => row.cluster === cluster)
        .map((row) => row.partition);
    if (partitionsOn(account).length > 0) return [];
    const { partitions, qos, fairshare } = termsOf(configuration, resource);
    const options = { DefaultAccount, QOS: qos, DefaultQOS: qos, Fairshare: fairshare };
    return unique([DefaultAccount ?? account, account]).flatMap((parent) =>
      partitions
        .filter((partition) => !partitionsOn(parent).includes(partition))
        .map((partition) => ({
          // The name keeps its case, which slurmdbd heeds under PreserveCaseUser.
          name: username,
          cluster,
          kind: 'User',
          parent,
          options: { ...options, Partition: partition || undefined },
        })),
    );
  }

  return (tree, planned) => {
    const coming = planned.get(account) ?? [];
    if (coming.length === 0) requireAccount(tree, account);
    const clusters = unique([...tree.clustersOf(account), ...coming]);
    const entries = clusters.flatMap((cluster) => missingOn(tree, cluster));
    for (const { parent } of entries) if (parent !== account) requireAccount(tree, parent);
    return entries;
  };
}
