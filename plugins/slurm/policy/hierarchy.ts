import { BackendError, type Adjustment, type Named, type Resource } from 'waldur-site-agent/sdk';
import { configuredName, isSafeName, lowerCase, requireSafeName } from '../cluster/names.js';
import type { Tree } from '../cluster/tree.js';
import type { Settings } from '../settings.js';
import type { Detail } from './adjustment.js';

/** An account on the way from the top of the offering's tree down to an allocation. */
export interface Tier {
  readonly account: string;
  readonly description: string;
  readonly organization: string;
}

export const accountOf = (resource: Resource): string => lowerCase(resource.backendId);

export const defaultAccount = (settings: Settings): string =>
  configuredName(settings.default_account) ?? 'root';

export const rootAccount = (settings: Settings): string =>
  configuredName(settings.root_account) ?? defaultAccount(settings);

const flatParent = (settings: Settings): string | undefined =>
  configuredName(settings.parent_account);

/** The account that the site provides, and below which the agent builds. */
export const topAccount = (settings: Settings): string =>
  flatParent(settings) ?? rootAccount(settings);

export function isSiteAccount(settings: Settings, account: string): boolean {
  const names = ['root', defaultAccount(settings), rootAccount(settings), topAccount(settings)];
  return names.includes(account);
}

function groupingTier(prefix: string, { slug, name }: Named): Tier {
  const account = slug === '' ? '' : lowerCase(prefix + slug);
  return { account, description: name, organization: account };
}

const projectTier = (settings: Settings, resource: Resource): Tier =>
  groupingTier(settings.project_prefix, resource.project);

/** The customer's and the project's accounts. Without prefixes, two tiers may be one account. */
export function groupingTiers(settings: Settings, resource: Resource): Tier[] {
  const project = projectTier(settings, resource);
  const customer = groupingTier(settings.customer_prefix, resource.customer);
  const tiers = flatParent(settings) === undefined ? [customer, project] : [project];
  return tiers.filter(
    ({ account }, index) =>
      account !== topAccount(settings) &&
      tiers.findIndex((tier) => tier.account === account) === index,
  );
}

export function allocationTier(settings: Settings, resource: Resource): Tier {
  const organization = projectTier(settings, resource).account;
  return { account: accountOf(resource), description: resource.name, organization };
}

export function requireSafeTiers(tiers: readonly Tier[]): void {
  for (const { account } of tiers) {
    if (account === '') throw new BackendError('The project or its organisation has no slug');
    requireSafeName('account', account);
  }
}

/** The project's account and where it belongs, if it is one that the agent may move or remove. */
export function projectPlacement(
  settings: Settings,
  resource: Resource,
): { account: string; parent: string } | undefined {
  const path = groupingTiers(settings, resource).map((tier) => tier.account);
  const { account } = projectTier(settings, resource);
  const isOwnTier = path.length === (flatParent(settings) === undefined ? 2 : 1);
  if (!isOwnTier || !path.every(isSafeName) || isSiteAccount(settings, account)) return undefined;
  return { account, parent: path.at(-2) ?? topAccount(settings) };
}

/** The project account that follows its organisation. None does under `parent_account`. */
export function movableProject(
  settings: Settings,
  resource: Resource,
): ReturnType<typeof projectPlacement> {
  return flatParent(settings) === undefined ? projectPlacement(settings, resource) : undefined;
}

/** Throws for a backend id that must not be managed as an allocation, going by its name. */
export function requireAllocationName(settings: Settings, resource: Resource): void {
  requireSafeName('account', resource.backendId);
  const account = accountOf(resource);
  if (isSiteAccount(settings, account)) {
    throw new BackendError(`${account} is the site's root, default or parent account`);
  }
  if (groupingTiers(settings, resource).some((tier) => tier.account === account)) {
    throw new BackendError(`${account} is the account of the project or of its organisation`);
  }
}

/** Others depend on an account that has accounts below it, and removing it would remove them. */
export function requireLeaf(subtrees: Tree, account: string): void {
  if (subtrees.children(account).length === 0) return;
  throw new BackendError(`${account} has other accounts below it, so it is left as it is`);
}

function move(tree: Tree, account: string, parent: string): Adjustment<Detail>[] {
  const misplaced = tree.accountRows(account).find((row) => row.parent !== parent);
  if (!misplaced) return [];
  const detail = { kind: 'parent', account, parent } as const;
  return [
    {
      setting: `parent of ${account}`,
      from: misplaced.parent,
      to: parent,
      bestEffort: true,
      detail,
    },
  ];
}

/** Needs the project's subtree. An allocation anywhere inside it stays where the site put it. */
export function hierarchyAdjustments(
  settings: Settings,
  resource: Resource,
  subtrees: Tree,
): Adjustment<Detail>[] {
  const project = movableProject(settings, resource);
  if (!project) return [];
  const account = accountOf(resource);
  // Slurm lets an account move under its own descendant, which turns that part of the tree over.
  const wouldInvert = subtrees.isBelow(project.parent, project.account);
  return [
    ...(wouldInvert ? [] : move(subtrees, project.account, project.parent)),
    ...(subtrees.isBelow(account, project.account) ? [] : move(subtrees, account, project.account)),
  ];
}
