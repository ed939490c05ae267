import type { Outcome } from 'waldur-site-agent/sdk';
import type { Site } from '../site.js';
import { addMissing } from './add.js';
import { Batch, type SlurmChange } from './batch.js';
import { awaitController } from './controller.js';
import { keepCatalogue, keepTemplatedQos } from './declared-qos.js';
import { modifyAccounts, modificationsFor, standingsOfNewAccounts } from './modify.js';
import { addManagedQos, attachQos, removeOwnQos } from './own-qos.js';
import { removeUsers } from './remove-users.js';
import { screenAccounts, screenNames } from './screen.js';
import { terminate } from './terminate.js';
import { setUserLimits } from './user-limits.js';

/** Joining comes before leaving, so that someone who changes accounts keeps their user record. */
async function write(batch: Batch): Promise<void> {
  await screenAccounts(batch);

  await keepCatalogue(batch);
  await keepTemplatedQos(batch);
  await addManagedQos(batch);
  await addMissing(batch);
  batch.finish(batch.openOf('add-member'));

  await modifyAccounts(batch, await modificationsFor(batch));
  await attachQos(batch);
  await modifyAccounts(batch, standingsOfNewAccounts(batch));
  await setUserLimits(batch);
  batch.finish(batch.openOf('create', 'update', 'adjust'));

  await removeUsers(batch);
  batch.finish(batch.openOf('remove-member'));

  await terminate(batch);
  await removeOwnQos(batch);
  batch.finish(batch.openOf('terminate'));
}

export async function applyToSlurm(
  site: Site,
  changes: readonly SlurmChange[],
): Promise<Outcome[]> {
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
