import { z } from 'zod';
import type { Query, WaldurClient } from './client.js';
import { fieldsOf, JsonObject, LimitMap, OptionalText, Text, Uuid } from './fields.js';
import type { ErrorReport } from './orders.js';

/** Every state but `Terminated`. */
export const LIVE_STATES: readonly string[] = [
  'Creating',
  'OK',
  'Updating',
  'Terminating',
  'Erred',
];

const ResourceRow = z.object({
  uuid: Uuid,
  offering_uuid: Uuid,
  name: OptionalText,
  slug: OptionalText,
  state: z.string(),
  backend_id: Text,
  project_uuid: Uuid,
  project_slug: OptionalText,
  project_name: OptionalText,
  project_description: OptionalText,
  project_end_date: z.iso.date().nullable().default(null),
  customer_uuid: Uuid,
  customer_slug: OptionalText,
  customer_name: OptionalText,
  plan_uuid: Uuid.nullish(),
  restrict_member_access: z.boolean(),
  paused: z.boolean(),
  downscaled: z.boolean(),
  limits: LimitMap,
  attributes: JsonObject,
  backend_metadata: JsonObject,
  error_message: OptionalText,
  created: z.string(),
  end_date: z.iso.date().nullable(),
  last_sync: OptionalText,
});
export type ResourceRow = z.infer<typeof ResourceRow>;

const PATH = 'marketplace-provider-resources/';
const field = fieldsOf(ResourceRow);

export async function listResources(
  waldur: WaldurClient,
  offeringUuid: string,
  filter: Query,
): Promise<ResourceRow[]> {
  const query = { offering_uuid: offeringUuid, ...filter, field };
  const rows = await waldur.list(PATH, ResourceRow, query);
  // Waldur ignores a filter that it cannot apply, and another offering's resource is never ours.
  return rows.filter((row) => row.offering_uuid === offeringUuid);
}

/** The project's live resources in every offering that the token can see. */
export function listProjectResources(
  waldur: WaldurClient,
  projectUuid: string,
): Promise<ResourceRow[]> {
  return waldur.list(PATH, ResourceRow, { project_uuid: projectUuid, state: LIVE_STATES, field });
}

export function getResource(waldur: WaldurClient, uuid: string): Promise<ResourceRow> {
  return waldur.get(`${PATH}${uuid}/`, ResourceRow, { field });
}

export interface ResourceActions {
  set_backend_id: { backend_id: string };
  /** Replaces the whole map. */
  set_limits: { limits: Readonly<Record<string, number>> };
  set_backend_metadata: { backend_metadata: Readonly<Record<string, unknown>> };
  set_as_erred: ErrorReport;
  /** Also ends `Creating`, `Updating` and `Terminating`, so it is only for `Erred`. */
  set_as_ok: Record<string, never>;
  /** What an offering manager may use instead of `set_as_ok`. The error text stays. */
  set_state_ok: Record<string, never>;
  refresh_last_sync: Record<string, never>;
}

export function actOnResource<Action extends keyof ResourceActions>(
  waldur: WaldurClient,
  uuid: string,
  action: Action,
  body: ResourceActions[Action],
): Promise<void> {
  return waldur.send('POST', `${PATH}${uuid}/${action}/`, body);
}
