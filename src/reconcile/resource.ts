import { groupBy, type Resource } from '../sdk/index.js';
import { listResources, LIVE_STATES, type ResourceRow } from '../waldur/resources.js';
import { FEW, type Pass } from './pass.js';

/** Waldur's row as a backend sees it. */
export function toResource(row: ResourceRow): Resource {
  return {
    uuid: row.uuid,
    backendId: row.backend_id,
    name: row.name,
    slug: row.slug,
    project: {
      uuid: row.project_uuid,
      slug: row.project_slug,
      name: row.project_name,
      description: row.project_description,
      endDate: row.project_end_date,
    },
    customer: { uuid: row.customer_uuid, slug: row.customer_slug, name: row.customer_name },
    status: statusOf(row),
    limits: row.limits,
    attributes: row.attributes,
    metadata: row.backend_metadata,
    startDate: row.created.slice(0, 'YYYY-MM-DD'.length),
    endDate: row.end_date,
  };
}

function statusOf({ paused, downscaled }: ResourceRow): Resource['status'] {
  if (paused) return 'paused';
  return downscaled ? 'downscaled' : 'active';
}

/** The live resources that have a backend id. Waldur lets several have the same one. */
export type Holders = (backendId: string) => readonly ResourceRow[];

function indexHolders(rows: readonly ResourceRow[]): Holders {
  const byId = groupBy(rows, (row) => row.backend_id.toLowerCase());
  return (backendId) => byId.get(backendId.toLowerCase()) ?? [];
}

/** Knows at least the holders of the ids given. */
export async function readHolders(
  { waldur, offering }: Pass,
  backendIds: readonly string[],
): Promise<Holders> {
  const ids = [...new Set(backendIds)];
  const filters = ids.length > FEW ? [{}] : ids.map((id) => ({ backend_id: id }));
  const lists = await Promise.all(
    filters.map((filter) =>
      listResources(waldur, offering.uuid, { state: LIVE_STATES, ...filter }),
    ),
  );
  return indexHolders(lists.flat());
}
