import { missingAssociations, missingParents, type ClusterEntry } from '../apply/additions.js';
import { Batch, type ChangeOf, type SlurmChange } from '../apply/batch.js';
import { qosConcerned } from '../apply/declared-qos.js';
import { defaultAccountCommand, newDefaults } from '../apply/default-accounts.js';
import { modificationsFor, modifyCommand } from '../apply/modify.js';
import { screenAccounts, screenNames } from '../apply/screen.js';
import { userLimitCommands, userLimitsFor } from '../apply/user-limits.js';
import { commandLine } from '../cluster/command-line.js';
import { lowerCase, unique } from '../cluster/names.js';
import { accountOf } from '../policy/hierarchy.js';
import { qosCommand, readQos } from '../qos/keep.js';
import type { Site } from '../site.js';

function addCommand({ kind, name, parent, cluster, options }: ClusterEntry): string[] {
  const settings = Object.entries(options).flatMap(([key, value]) =>
    value === undefined ? [] : [`${key}=${value}`],
  );
  const place = `${kind === 'User' ? 'account' : 'parent'}=${parent}`;
  return ['add', lowerCase(kind), `name=${name}`, place, `cluster=${cluster}`, ...settings];
}

async function removal(
  { site, tree }: Batch,
  change: ChangeOf<'remove-member'>,
): Promise<string[][]> {
  const account = accountOf(change.resource);
  const rows = tree.rowsOfUser(account, lowerCase(change.key));
  const commands: string[][] = [];
  for (const cluster of unique(rows.map((row) => row.cluster))) {
    for (const move of await newDefaults(site, cluster, rows)) {
      commands.push(defaultAccountCommand(cluster, move.user, move.account));
    }
  }
  const where = ['where', `name=${change.key}`, `account=${account}`, ...site.slurm.scope];
  return [...commands, ['remove', 'user', ...where]];
}

async function argumentsFor(batch: Batch, change: SlurmChange): Promise<string[][]> {
  const { site, tree } = batch;
  if (change.kind === 'remove-member') return removal(batch, change);
  if (change.kind === 'add-member') {
    const missing = missingAssociations(site, change.resource, change.member.username);
    return missing(tree, new Map()).map(addCommand);
  }
  if (change.kind === 'adjust' && change.adjustment.detail.kind === 'own-qos') {
    const held = await readQos(site.slurm);
    const commands = qosConcerned(site, change).map((qos) => qosCommand(held, qos));
    return commands.filter((command) => command !== undefined);
  }
  const parents = change.kind === 'adjust' ? missingParents(site, change) : undefined;
  const modifications = await modificationsFor(batch);
  return [
    ...(parents?.(tree, new Map()) ?? []).map(addCommand),
    ...modifications.map(({ account, settings }) => modifyCommand(site.slurm, account, settings)),
    ...userLimitCommands(site.slurm, await userLimitsFor(batch)),
  ];
}

/** Throws for a change that `apply` would refuse, so that nobody is advised to make it by hand. */
export async function commandsFor(site: Site, change: SlurmChange): Promise<string[]> {
  if (change.kind === 'create' || change.kind === 'terminate') return [];
  const batch = new Batch(site, [change]);
  screenNames(batch);
  await screenAccounts(batch);
  const commands = batch.isOpen(change) ? await argumentsFor(batch, change) : [];
  batch.finish([change]);
  const outcome = batch.outcomeOf(change);
  if ('error' in outcome) throw outcome.error;
  return commands.map((args) => commandLine(['sacctmgr', '-i', ...args]));
}
