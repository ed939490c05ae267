import { BackendError } from 'waldur-site-agent/sdk';
import { isSafeName, requireSafeName } from '../cluster/names.js';
import { readSubtrees } from '../cluster/read.js';
import {
  accountOf,
  defaultAccount,
  groupingTiers,
  requireAllocationName,
  requireLeaf,
  topAccount,
} from '../policy/hierarchy.js';
import type { Site } from '../site.js';
import type { Batch, SlurmChange } from './batch.js';

/** Settles what needs no look at the cluster, so that no bad name reaches a command. */
export function screenNames(batch: Batch): void {
  batch.finish(batch.openOf('terminate').filter(({ resource }) => resource.backendId === ''));
  batch.each(batch.open, (change) => {
    requireAllocationName(batch.site.settings, change.resource);
    if (change.kind === 'add-member') requireSafeName('user', change.member.username);
    if (change.kind === 'remove-member') requireSafeName('user', change.key);
  });
}

function accountsConcerned({ settings }: Site, change: SlurmChange): string[] {
  const account = accountOf(change.resource);
  const tiers = groupingTiers(settings, change.resource).map((tier) => tier.account);
  const ancestors = [topAccount(settings), ...tiers.filter(isSafeName)];
  switch (change.kind) {
    case 'create':
      return [account, ...ancestors, defaultAccount(settings)];
    case 'add-member':
      return [account, defaultAccount(settings)];
    case 'adjust':
      return [account, ...ancestors];
    default:
      return [account];
  }
}

/** Reads what the changes concern, and settles those for accounts that are absent or protected. */
export async function screenAccounts(batch: Batch): Promise<void> {
  await batch.read(batch.open.flatMap((change) => accountsConcerned(batch.site, change)));
  const exists = (change: SlurmChange): boolean => batch.tree.has(accountOf(change.resource));
  const existing = batch.open.filter(exists);
  const accounts = existing.map(({ resource }) => accountOf(resource));
  const subtrees = await readSubtrees(batch.site.slurm, accounts);
  batch.each(existing, ({ resource }) => {
    requireLeaf(subtrees, accountOf(resource));
  });

  const created = new Set(batch.openOf('create').map(({ resource }) => accountOf(resource)));
  for (const change of batch.openOf('add-member', 'update', 'adjust')) {
    const account = accountOf(change.resource);
    if (exists(change) || created.has(account)) continue;
    batch.fail(change, new BackendError(`The account ${account} does not exist`));
  }
}
