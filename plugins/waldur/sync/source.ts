import { fieldsOf, OptionalText, Uuid, z, type Resource } from 'waldur-site-agent/sdk';
import type { Link } from '../link.js';
import { readEach, type Found } from '../target/read-each.js';

/** What only federation needs of a resource on A. */
const SourceResource = z.object({
  uuid: Uuid,
  backend_id: OptionalText,
  effective_id: OptionalText,
  end_date: z.iso.date().nullable(),
  end_date_updated_at: z.string().nullish(),
});
export type SourceResource = z.infer<typeof SourceResource>;

export const SOURCE_PATH = 'marketplace-provider-resources/';
const field = fieldsOf(SourceResource);
const LIVE_STATES = ['Creating', 'OK', 'Erred'];

export function listSources({ a, offering }: Link, backendId?: string): Promise<SourceResource[]> {
  const query = { offering_uuid: offering.uuid, state: LIVE_STATES, backend_id: backendId, field };
  return a.list(SOURCE_PATH, SourceResource, query);
}

export function readSources(
  link: Link,
  resources: readonly Resource[],
): Promise<Found<SourceResource>> {
  return readEach(
    resources.map(({ uuid }) => uuid),
    () => listSources(link),
    (uuid) => link.a.get(`${SOURCE_PATH}${uuid}/`, SourceResource, { field }),
  );
}
