/** Which of a project's allocations are one resource's. MUP may rename them, and knows no owner. */
import { z, type Resource } from 'waldur-site-agent/sdk';
import { findAllocation, listAllocations, type MupAllocation } from './allocations.js';
import type { MupComponent, Portal } from './portal.js';

const Ids = z.record(z.string(), z.int());
type Ids = z.infer<typeof Ids>;

export interface Holding {
  /** The one that `backend_id` names. */
  readonly primary: MupAllocation;
  /** By component type. */
  readonly held: ReadonlyMap<string, MupAllocation>;
}

const stateKey = (resourceUuid: string): string => `allocations-${resourceUuid}`;

export async function remember({ state }: Portal, resourceUuid: string, ids: Ids): Promise<void> {
  const key = stateKey(resourceUuid);
  await state.set(key, { ...(await state.get(key, Ids)), ...ids });
}

export function identifierEnd(resource: Resource, component: MupComponent): string {
  return `${resource.uuid}_${component.type}`;
}

/** Ids that leave out the primary date from before the resource was linked to another allocation. */
async function recall(
  { state }: Portal,
  resource: Resource,
  primary: MupAllocation | undefined,
): Promise<Ids[]> {
  const records = [
    await state.get(stateKey(resource.uuid), Ids),
    Ids.safeParse(resource.metadata.mup_allocation_ids).data,
  ];
  return records.flatMap((ids) =>
    ids && (!primary || Object.values(ids).includes(primary.id)) ? [ids] : [],
  );
}

/** Never by type alone, which could bill or end another resource's allocation. */
export async function pickOwn(
  portal: Portal,
  resource: Resource,
  all: readonly MupAllocation[],
  primary?: MupAllocation,
): Promise<Map<string, MupAllocation>> {
  const records = await recall(portal, resource, primary);
  const held = new Map<string, MupAllocation>();
  for (const component of portal.components) {
    const own =
      records.flatMap((ids) => all.filter(({ id }) => id === ids[component.type]))[0] ??
      all.find(({ identifier }) => identifier.endsWith(identifierEnd(resource, component)));
    if (own) held.set(component.type, own);
  }
  if (primary && ![...held.values()].some(({ id }) => id === primary.id)) {
    const component = portal.components.find(
      ({ options }) => options.mup_allocation_type === primary.type,
    );
    if (component) held.set(component.type, primary);
  }
  return held;
}

export async function findHolding(
  portal: Portal,
  resource: Resource,
): Promise<Holding | undefined> {
  const primary = await findAllocation(portal, resource.backendId);
  if (!primary) return undefined;
  const all = await listAllocations(portal, primary.project);
  return { primary, held: await pickOwn(portal, resource, all, primary) };
}

export function metadataOf({ primary, held }: Holding): Record<string, unknown> {
  return {
    mup_project_id: primary.project,
    mup_allocation_id: primary.id,
    mup_allocation_ids: Object.fromEntries([...held].map(([type, { id }]) => [type, id])),
    allocation_type: primary.type,
    allocation_size: primary.size,
    allocation_used: primary.used ?? 0,
  };
}
