import { BackendError } from 'waldur-site-agent/sdk';
import { readMarks, readQosNames } from '../cluster/qos.js';
import { isOwn, ownMarks } from '../policy/own-qos.js';
import { catalogueOf } from '../qos/catalogue.js';
import { keepQos } from '../qos/keep.js';
import { nameTaken, templatedQos, type TemplatedQos } from '../qos/templates.js';
import type { Site } from '../site.js';
import type { Batch, SlurmChange } from './batch.js';

/** An order may come before any membership pass has made the catalogue. */
export async function keepCatalogue(batch: Batch): Promise<void> {
  const { slurm, settings } = batch.site;
  const creates = batch.openOf('create');
  if (creates.length === 0) return;
  const [failure] = (await keepQos(slurm, catalogueOf(settings))).values();
  if (failure) for (const change of creates) batch.fail(change, failure);
}

/** Those of the allocation's templated QoS that the change is about. */
export function qosConcerned(site: Site, change: SlurmChange): TemplatedQos[] {
  const all = templatedQos(site, change.resource);
  if (change.kind !== 'adjust') return all;
  const { detail } = change.adjustment;
  return all.filter(({ name }) => detail.kind === 'own-qos' && detail.name === name);
}

/** Comes before the accounts, so that none is left usable without the limits of its QoS. */
export async function keepTemplatedQos(batch: Batch): Promise<void> {
  const { site } = batch;
  const wanted = batch
    .each(batch.openOf('create', 'update', 'adjust'), (change) =>
      qosConcerned(site, change).map((qos) => ({ qos, change })),
    )
    .flat();
  if (wanted.length === 0) return;

  const existing = await readQosNames(site.slurm);
  const marks = new Map(await readMarks(site.slurm, ownMarks(site.settings)));
  for (const { qos, change } of wanted) {
    // Two allocations of one batch may want the same name, and the first gets it.
    if (!existing.has(qos.name) && !marks.has(qos.name)) marks.set(qos.name, qos.mark);
    if (!isOwn(qos, marks)) batch.fail(change, new BackendError(nameTaken(qos)));
  }

  const open = wanted.filter(({ change }) => batch.isOpen(change));
  const byName = new Map(open.map(({ qos }) => [qos.name, qos]));
  const failures = await keepQos(site.slurm, [...byName.values()]);
  for (const { qos, change } of open) {
    const failure = failures.get(qos.name);
    if (failure) batch.fail(change, failure);
  }
}
