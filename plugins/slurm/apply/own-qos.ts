import { BackendError } from 'waldur-site-agent/sdk';
import type { Commands } from '../cluster/commands.js';
import { commaLists, lowerCase } from '../cluster/names.js';
import { readMarks, readQosNames, type Marks } from '../cluster/qos.js';
import { accountOf } from '../policy/hierarchy.js';
import { managedQosSettings, markedQos, ownMarks, ownQosOf } from '../policy/own-qos.js';
import { wantedQos } from '../policy/status.js';
import type { Batch } from './batch.js';
import { modifyAccounts, setQos } from './modify.js';

/** The first failure may have been a slurmdbd that was back in time for the read. */
const ATTEMPTS = 2;

/** The QoS of `qos_management` is written once, before its account, and never changed. */
export async function addManagedQos(batch: Batch): Promise<void> {
  const { slurm, settings } = batch.site;
  const values = managedQosSettings(settings);
  if (!values) return;
  const wanted = batch
    .openOf('create')
    .flatMap((change) =>
      ownQosOf(settings, accountOf(change.resource)).map((qos) => ({ ...qos, change, said: '' })),
    );
  const absent = async (some: typeof wanted): Promise<typeof wanted> => {
    const existing = some.length > 0 ? await readQosNames(slurm) : new Set();
    return some.filter(({ name }) => !existing.has(name));
  };
  let missing = await absent(wanted);
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    for (const qos of missing) {
      const identity = [`name=${qos.name}`, `Description=${qos.mark}`];
      qos.said = await slurm.write(['add', 'qos', ...identity, ...values]);
    }
    missing = await absent(missing);
  }
  for (const { change, name, said } of missing) {
    batch.fail(change, new BackendError(`Slurm did not create the QoS ${name}: ${said}`));
  }
}

export async function attachQos(batch: Batch): Promise<void> {
  const { site, tree } = batch;
  const creates = batch.openOf('create');
  const marks = ownMarks(site.settings);
  if (creates.length === 0 || (marks.length === 0 && !site.settings.qos_policy)) return;
  const marked = await readMarks(site.slurm, marks);
  const modifications = creates.flatMap((change) => {
    const rows = tree.accountRows(accountOf(change.resource));
    const wanted = wantedQos(site, change.resource, rows, marked);
    return wanted ? [setQos(tree, change, wanted)] : [];
  });
  await modifyAccounts(batch, modifications);
}

/** Slurm refuses to remove the default QoS of an account that stays, as after a soft delete. */
async function detach(batch: Batch, marked: Marks): Promise<void> {
  const { site, tree } = batch;
  const modifications = batch.openOf('terminate').flatMap((change) => {
    const account = accountOf(change.resource);
    const own = markedQos(site.settings, account, marked);
    const held = tree.accountRows(account)[0]?.qos ?? [];
    const qos = held.filter((name) => !own.includes(name));
    if (qos.length === held.length) return [];
    // A list cannot be empty, and the account has no member left who could use this one.
    return [setQos(tree, change, { qos: qos.length > 0 ? qos : ['normal'] })];
  });
  await modifyAccounts(batch, modifications);
}

/** All clusters share a QoS, and an account of the same name on another may still have it. */
async function stillAttached(slurm: Commands, accounts: readonly string[]): Promise<Set<string>> {
  const lists: string[] = [];
  for (const list of commaLists(accounts)) {
    const rows = await slurm.show(['association', 'where', `account=${list}`, 'user='], ['QOS']);
    lists.push(...rows.flat());
  }
  return new Set(lists.flatMap((list) => lowerCase(list).split(',')));
}

/** Also when the account was gone already, as after a crash between the two removals. */
export async function removeOwnQos(batch: Batch): Promise<void> {
  const { slurm, settings, log } = batch.site;
  const marks = ownMarks(settings);
  if (batch.openOf('terminate').length === 0 || marks.length === 0) return;
  const marked = await readMarks(slurm, marks);
  if (settings.soft_delete) await detach(batch, marked);
  const accounts = batch.openOf('terminate').map(({ resource }) => accountOf(resource));
  const attached = await stillAttached(slurm, accounts);
  const unused = accounts
    .flatMap((account) => markedQos(settings, account, marked))
    .filter((name) => !attached.has(name));
  if (unused.length === 0) return;
  let said = '';
  for (const list of commaLists(unused)) {
    said = await slurm.write(['remove', 'qos', 'where', `name=${list}`]);
  }
  const left = await readMarks(slurm, marks);
  for (const name of unused.filter((one) => left.has(one))) {
    log.warn(`Slurm did not remove the QoS ${name}: ${said}`);
  }
}
