import { BackendError, type Allocation, type Outcome, type Resource } from 'waldur-site-agent/sdk';
import { addAllocation, isRenamed, settleLostAnswer } from './add-allocation.js';
import {
  editAllocation,
  findAllocation,
  listAllocations,
  sizeOf,
  type MupAllocation,
} from './allocations.js';
import { Refusal, route } from './client.js';
import { pickOwn, remember } from './holding.js';
import { warnIfRefused, type Portal } from './portal.js';
import { ensureProject, readProject } from './projects.js';

type Held = Map<string, MupAllocation>;

/** A resource that was taken over may own renamed allocations of which there is no record. */
function refuseToDouble({ components }: Portal, all: readonly MupAllocation[], held: Held): void {
  const ownIds = [...held.values()].map(({ id }) => id);
  const unclaimed = all.filter((one) => isRenamed(one) && !ownIds.includes(one.id));
  for (const { type, options } of components.filter((one) => !held.has(one.type))) {
    const candidate = unclaimed.find((one) => one.type === options.mup_allocation_type);
    if (candidate) {
      throw new BackendError(
        `${candidate.identifier} may be this resource's ${type} allocation already. The site has to name the right one in the resource's mup_allocation_ids.`,
      );
    }
  }
}

async function fill(
  portal: Portal,
  project: number,
  resource: Resource,
  held: Held,
): Promise<void> {
  for (const component of portal.components) {
    const own = held.get(component.type);
    if (own) {
      await remember(portal, resource.uuid, { [component.type]: own.id });
      await editAllocation(portal, own, { size: sizeOf(component, resource.limits), active: true });
    } else {
      held.set(component.type, await addAllocation(portal, project, resource, component));
    }
  }
}

/** Members are left to the core, which adds them before it finishes the order. */
export async function create(portal: Portal, resource: Allocation): Promise<Outcome> {
  const primary = await findAllocation(portal, resource.backendId);
  const project = await (primary
    ? readProject(portal, primary.project)
    : ensureProject(portal, resource));
  if ('waitsFor' in project) return { status: 'pending', reason: `MUP needs ${project.waitsFor}` };
  if (!project.active) {
    const activation = portal.mup.send('PUT', route`projects/${project.id}/activate`, {});
    await warnIfRefused(portal, `activate MUP project ${project.id}`, activation);
  }

  const all = await listAllocations(portal, project.id);
  await settleLostAnswer(portal, project.id, all);
  const held = await pickOwn(portal, resource, all, primary);
  if (primary) refuseToDouble(portal, all, held);
  try {
    await fill(portal, project.id, resource, held);
  } catch (error) {
    // Without a backend id no Terminate would ever reach the part that was made.
    if (error instanceof Refusal && resource.backendId === '') {
      for (const made of held.values()) await editAllocation(portal, made, { active: false });
    }
    throw error;
  }
  const [first] = portal.components.map(({ type }) => held.get(type));
  return { status: 'done', backendId: primary ? resource.backendId : first?.identifier };
}
