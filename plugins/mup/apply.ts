import {
  attempt,
  BackendError,
  type Change,
  type Outcome,
  type Resource,
  type Update,
} from 'waldur-site-agent/sdk';
import { editAllocation, findAllocation, listAllocations, sizeOf } from './allocations.js';
import { route } from './client.js';
import { create } from './create.js';
import { findHolding, pickOwn } from './holding.js';
import { addMember, removeMember } from './members.js';
import type { Portal } from './portal.js';
import { findProject } from './projects.js';

async function update(portal: Portal, { resource, previousLimits }: Update): Promise<void> {
  const held = (await findHolding(portal, resource))?.held;
  if (!held?.size)
    throw new BackendError(`MUP has no allocation ${resource.backendId} of a configured type.`);
  const limited = portal.components.filter(({ type }) => type in resource.limits);
  const lacking = limited.find(
    ({ type }) => !held.has(type) && resource.limits[type] !== (previousLimits[type] ?? 0),
  );
  if (lacking)
    throw new BackendError(`No allocation in MUP is known to be this resource's ${lacking.type}.`);
  for (const component of limited) {
    const own = held.get(component.type);
    if (own) await editAllocation(portal, own, { size: sizeOf(component, resource.limits) });
  }
}

async function terminate(portal: Portal, resource: Resource): Promise<void> {
  const primary = await findAllocation(portal, resource.backendId);
  // The other components' allocations can outlive the first.
  const project = primary?.project ?? (await findProject(portal, resource))?.id;
  if (project === undefined) return;
  const all = await listAllocations(portal, project);
  const held = await pickOwn(portal, resource, all, primary);
  const ownIds = [primary, ...held.values()].map((one) => one?.id);
  const own = all.filter(({ id }) => ownIds.includes(id));
  for (const allocation of own) await editAllocation(portal, allocation, { active: false });
  for (const { type } of portal.components.filter((one) => !held.has(one.type))) {
    portal.log.warn(
      `${resource.backendId}: no ${type} allocation is known, so none was deactivated`,
    );
  }
  if (own.length > 0 && !(await listAllocations(portal, project)).some(({ active }) => active)) {
    await portal.mup.send('PUT', route`projects/${project}/deactivate`, {});
  }
}

async function projectOf(portal: Portal, { backendId }: Resource): Promise<number> {
  const primary = await findAllocation(portal, backendId);
  if (!primary) throw new BackendError(`MUP has no allocation ${backendId}.`);
  return primary.project;
}

async function applyOne(portal: Portal, change: Change): Promise<Outcome> {
  switch (change.kind) {
    case 'create':
      return create(portal, change.resource);
    case 'add-member':
      return addMember(portal, await projectOf(portal, change.resource), change.member);
    case 'remove-member':
      await removeMember(portal, await projectOf(portal, change.resource), change.key);
      break;
    case 'update':
      await update(portal, change);
      break;
    case 'terminate':
      await terminate(portal, change.resource);
      break;
    case 'adjust':
      throw new Error('The MUP backend makes no adjustments');
  }
  return { status: 'done' };
}

/** One at a time and under a lock, since each looks before it writes and users are shared. */
export async function apply(portal: Portal, changes: readonly Change[]): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (const change of changes) {
    outcomes.push(await attempt(() => portal.exclusive('mup', () => applyOne(portal, change))));
  }
  return outcomes;
}
