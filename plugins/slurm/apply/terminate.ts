import { BackendError } from 'waldur-site-agent/sdk';
import { commaLists, unique } from '../cluster/names.js';
import { existingAccounts, readSubtrees } from '../cluster/read.js';
import type { Tree } from '../cluster/tree.js';
import { accountOf, projectPlacement, requireLeaf } from '../policy/hierarchy.js';
import { LimitPolicy } from '../policy/limits.js';
import type { Site } from '../site.js';
import type { Batch, ChangeOf } from './batch.js';
import { modifyAccounts, setLimits } from './modify.js';

type Termination = ChangeOf<'terminate'>;

/** All at once, then one at a time. Gives what Slurm said about each account that is still there. */
async function removeAccounts(
  { slurm }: Site,
  accounts: readonly string[],
): Promise<Map<string, string>> {
  const remove = (list: string): Promise<string> =>
    slurm.write(['remove', 'account', 'where', `name=${list}`, ...slurm.scope]);
  for (const list of commaLists(accounts)) await remove(list);
  const saidOf = new Map<string, string>();
  for (const account of await existingAccounts(slurm, accounts)) {
    saidOf.set(account, await remove(account));
  }
  const left = await existingAccounts(slurm, [...saidOf.keys()]);
  return new Map([...saidOf].filter(([account]) => left.has(account)));
}

async function removeAllocations(batch: Batch, terminations: Termination[]): Promise<void> {
  // Removal takes a whole subtree without a word, and waiting for jobs may have taken a while.
  const accountsOf = (some: Termination[]): string[] => some.map((one) => accountOf(one.resource));
  const subtrees = await readSubtrees(batch.site.slurm, accountsOf(terminations));
  batch.each(terminations, ({ resource }) => {
    requireLeaf(subtrees, accountOf(resource));
  });
  const leaves = terminations.filter((termination) => batch.isOpen(termination));
  const refused = await removeAccounts(batch.site, accountsOf(leaves));
  for (const termination of leaves) {
    const account = accountOf(termination.resource);
    const said = refused.get(account);
    if (said === undefined) continue;
    batch.fail(termination, new BackendError(`Slurm did not remove ${account}: ${said}`));
  }
}

function isEmpty(subtrees: Tree, account: string): boolean {
  return subtrees.children(account).length === 0 && subtrees.users(account).length === 0;
}

/** Also when the allocation was gone already, as after a crash between the two removals. */
async function removeEmptyProjects(batch: Batch): Promise<void> {
  const { site, tree: before } = batch;
  const projects = batch.openOf('terminate').flatMap(({ resource }) => {
    const project = projectPlacement(site.settings, resource);
    if (!project) return [];
    const rows = before.accountRows(accountOf(resource));
    return [{ ...project, heldAllocation: rows.some((row) => row.parent === project.account) }];
  });
  const subtrees = await readSubtrees(
    site.slurm,
    projects.map(({ account }) => account),
  );
  const empty = projects.filter(({ account, parent, heldAllocation }) => {
    // An account of that name somewhere else in the tree is not this project's.
    const isInPlace = subtrees.accountRows(account).every((row) => row.parent === parent);
    return subtrees.has(account) && isEmpty(subtrees, account) && (heldAllocation || isInPlace);
  });
  const refused = await removeAccounts(site, unique(empty.map(({ account }) => account)));
  for (const [account, said] of refused) {
    site.log.warn(`Slurm did not remove the empty project account ${account}: ${said}`);
  }
}

async function softDelete(batch: Batch, terminations: Termination[]): Promise<void> {
  if (terminations.length === 0) return;
  const zeroes = new LimitPolicy(batch.site, await batch.site.knownTres()).zeroes();
  await modifyAccounts(
    batch,
    terminations.map((one) => setLimits(batch.tree, one, zeroes)),
  );
}

/** Ends the accounts whose users have been removed. */
export async function terminate(batch: Batch): Promise<void> {
  const existing = batch
    .openOf('terminate')
    .filter(({ resource }) => batch.tree.has(accountOf(resource)));
  if (batch.site.settings.soft_delete) {
    await softDelete(batch, existing);
  } else {
    await removeAllocations(batch, existing);
    await removeEmptyProjects(batch);
  }
}
