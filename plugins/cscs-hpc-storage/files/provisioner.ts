import {
  attempt,
  BackendError,
  z,
  type BackendContext,
  type Change,
  type Outcome,
  type Provisioner,
} from 'waldur-site-agent/sdk';
import { takeInventory, type Sources } from '../mapping/inventory.js';
import { RESOURCE_FIELDS, ResourceOrFault } from '../mapping/read.js';
import { listFiles, listingOf, pathFor, writeListing } from './output.js';
import { sourcesOf, type Settings } from './settings.js';

/** The last order written for each resource. The consumer may have taken its file away since. */
const writtenKey = ({ resource }: Change): string => `written/${resource.uuid}`;

async function writeOrder(
  { settings, state }: BackendContext<Settings>,
  sources: Sources,
  change: Change,
): Promise<Outcome> {
  const order = 'order' in change ? change.order : undefined;
  if (!order) return { status: 'done' };
  const directory = settings.output_directory;
  const hasFile = (await listFiles(directory)).some((name) => name.endsWith(`_${order.uuid}.json`));
  if (hasFile || (await state.get(writtenKey(change), z.string())) === order.uuid)
    return { status: 'done' };

  const path = `marketplace-provider-resources/${change.resource.uuid}/`;
  const resource = await sources.waldur.get(path, ResourceOrFault, { field: RESOURCE_FIELDS });
  if ('fault' in resource)
    throw new BackendError(`The resource cannot be used as storage: ${resource.fault}`);
  const inventory = await takeInventory(sources, [resource]);
  if (inventory.gidOf(resource) === undefined) {
    return { status: 'pending', reason: `project ${resource.project_slug} has no GID yet` };
  }
  const type = resource.order_in_progress?.type === 'Restore' ? 'restore' : change.kind;
  await writeListing(
    directory,
    pathFor(directory, `${type}_${order.uuid}.json`),
    listingOf([inventory]),
  );
  await state.set(writtenKey(change), order.uuid);
  return { status: 'done' };
}

/** It only hands orders on, so it knows of no members and takes every allocation to exist. */
export function fileProvisioner(context: BackendContext<Settings>): Provisioner {
  const sources = sourcesOf(context);
  return {
    takenIds: () => Promise.resolve(new Set()),
    memberKeys: () => [],
    observe: (allocations) =>
      Promise.resolve(allocations.map(() => ({ state: 'present', members: [] }))),
    apply: (changes) =>
      Promise.all(changes.map((change) => attempt(() => writeOrder(context, sources, change)))),
  };
}
