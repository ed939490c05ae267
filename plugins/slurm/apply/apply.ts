import { BackendError, type Outcome } from 'waldur-site-agent/sdk';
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
import { addMissing } from './add.js';
import { Batch, type SlurmChange } from './batch.js';
import { awaitController } from './controller.js';
import { modifyAccounts, modificationsFor } from './modify.js';
import { removeUsers } from './remove-users.js';
import { terminate } from './terminate.js';

/** Settles what needs no look at the cluster, so that no bad name reaches a command. */
function screenNames(batch: Batch): void {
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

async function screenAccounts(batch: Batch): Promise<void> {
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

/** Joining comes before leaving, so that someone who changes accounts keeps their user record. */
async function write(batch: Batch): Promise<void> {
  await batch.read(batch.open.flatMap((change) => accountsConcerned(batch.site, change)));
  await screenAccounts(batch);

  await addMissing(batch);
  batch.finish(batch.openOf('add-member'));

  await modifyAccounts(batch, await modificationsFor(batch));
  batch.finish(batch.openOf('create', 'update', 'adjust'));

  await removeUsers(batch);
  batch.finish(batch.openOf('remove-member'));

  await terminate(batch);
  batch.finish(batch.openOf('terminate'));
}

export async function apply(site: Site, changes: readonly SlurmChange[]): Promise<Outcome[]> {
  const batch = new Batch(site, changes);
  screenNames(batch);
  try {
    // Never two writers at once: concurrent additions can deadlock slurmdbd, which then exits.
    if (batch.open.length > 0) await site.exclusive('slurm', () => write(batch));
  } catch (thrown) {
    for (const change of batch.open) batch.fail(change, thrown);
  }
  const done = changes.filter((change) => batch.outcomeOf(change).status === 'done');
  await awaitController(site, batch.tree, done);
  return changes.map((change) => batch.outcomeOf(change));
}
