/**
 * A renamed allocation whose answer was lost cannot be found by name. So each request is noted
 * first, with what the project had, and is settled before the project gets another.
 */
import { BackendError, z, type Resource } from 'waldur-site-agent/sdk';
import { listAllocations, MupAllocation, sizeOf } from './allocations.js';
import { Refusal, route } from './client.js';
import { identifierEnd, remember } from './holding.js';
import type { MupComponent, Portal } from './portal.js';

const Intent = z.object({
  resource: z.string(),
  component: z.string(),
  type: z.string(),
  size: z.number(),
  before: z.array(z.int()),
});

const stateKey = (project: number): string => `adding-${project}`;

/** An identifier as the agent proposed it says whose allocation it is. */
export function isRenamed({ identifier }: MupAllocation): boolean {
  return !/[0-9a-f]{32}_/.test(identifier);
}

export async function settleLostAnswer(
  portal: Portal,
  project: number,
  all: readonly MupAllocation[],
): Promise<void> {
  const intent = await portal.state.get(stateKey(project), Intent);
  if (!intent) return;
  const [made, another] = all
    .filter(isRenamed)
    .filter(
      ({ id, type, size }) =>
        !intent.before.includes(id) && type === intent.type && size === intent.size,
    );
  if (made && another) {
    await portal.state.set(stateKey(project), undefined);
    throw new BackendError(
      `An answer from MUP was lost, and both ${made.identifier} and ${another.identifier} could be the allocation made for resource ${intent.resource}. The site has to link the right one.`,
    );
  }
  if (made) await remember(portal, intent.resource, { [intent.component]: made.id });
  await portal.state.set(stateKey(project), undefined);
}

export async function addAllocation(
  portal: Portal,
  project: number,
  resource: Resource,
  component: MupComponent,
): Promise<MupAllocation> {
  const { mup, state, settings } = portal;
  const wanted = {
    type: component.options.mup_allocation_type,
    size: sizeOf(component, resource.limits),
  };
  const before = (await listAllocations(portal, project)).map(({ id }) => id);
  await state.set(stateKey(project), {
    resource: resource.uuid,
    component: component.type,
    ...wanted,
    before,
  });

  const identifier = settings.allocation_prefix + identifierEnd(resource, component);
  const body = { ...wanted, identifier, used: 0, active: true, project };
  try {
    const made = await mup.ask(
      'POST',
      route`projects/${project}/allocations/add`,
      body,
      MupAllocation,
    );
    await remember(portal, resource.uuid, { [component.type]: made.id });
    await state.set(stateKey(project), undefined);
    return made;
  } catch (error) {
    if (error instanceof Refusal) await state.set(stateKey(project), undefined);
    throw error;
  }
}
