import { BackendError, z, type Limits } from 'waldur-site-agent/sdk';
import { route } from './client.js';
import type { MupComponent, Portal } from './portal.js';

export const Numeric = z.union([z.number(), z.string().regex(/^\d+(\.\d+)?$/)]);

export const MupAllocation = z.object({
  id: z.int(),
  project: z.int(),
  identifier: z.string().min(1),
  type: z.string(),
  size: Numeric.transform(Number),
  used: Numeric.nullish(),
  active: z.boolean(),
});
export type MupAllocation = z.infer<typeof MupAllocation>;

export function sizeOf({ type, unitFactor }: MupComponent, limits: Limits): number {
  return unitFactor
    .times(limits[type] ?? 0)
    .trunc()
    .toNumber();
}

export function listAllocations({ mup }: Portal, project: number): Promise<MupAllocation[]> {
  return mup.get(route`projects/${project}/allocations/list`, z.array(MupAllocation));
}

/** A `backend_id` is an identifier, or `<project id>_<allocation id>` on an older resource. */
export async function findAllocation(
  { mup }: Portal,
  backendId: string,
): Promise<MupAllocation | undefined> {
  if (backendId === '') return undefined;
  const named = await mup.find(route`projects/allocations/${backendId}`, MupAllocation);
  const [, project, id] = /^(\d+)_(\d+)$/.exec(backendId) ?? [];
  if (named || !project || !id) return named;
  return mup.find(route`projects/${project}/allocations/view/${id}`, MupAllocation);
}

/** Reads the result back, because MUP is not known to honour every field. */
export async function editAllocation(
  { mup }: Portal,
  { id, ...before }: MupAllocation,
  changes: Partial<Pick<MupAllocation, 'size' | 'active'>>,
): Promise<void> {
  const wanted = { ...before, used: before.used ?? 0, ...changes };
  const isAsWanted = ({ size, active }: typeof before): boolean =>
    size === wanted.size && active === wanted.active;
  if (isAsWanted(before)) return;
  await mup.send('PUT', route`projects/${before.project}/allocations/edit/${id}`, wanted);
  const after = await mup.get(
    route`projects/${before.project}/allocations/view/${id}`,
    MupAllocation,
  );
  if (!isAsWanted(after))
    throw new BackendError(`MUP did not change allocation ${before.identifier}.`);
}
