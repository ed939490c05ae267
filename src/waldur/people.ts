import { z } from 'zod';
import type { Query, WaldurClient } from './client.js';
import { DecimalText, fieldsOf, OptionalText, Text, Uuid, UuidInUrl } from './fields.js';

const TeamRow = z.object({
  uuid: Uuid,
  username: OptionalText,
  email: OptionalText,
  full_name: OptionalText,
  role: OptionalText,
  offering_user_username: Text,
  offering_user_state: OptionalText,
});
export type TeamRow = z.infer<typeof TeamRow>;

/** The one answer that hides nobody. All resources of a project share it. It is not paged. */
export function getTeam(
  waldur: WaldurClient,
  resourceUuid: string,
  query?: Query,
): Promise<TeamRow[]> {
  return waldur.get(
    `marketplace-provider-resources/${resourceUuid}/team/`,
    z.array(TeamRow),
    query,
  );
}

const OfferingUserRow = z.object({
  uuid: Uuid,
  url: z.string(),
  user_uuid: Uuid,
  username: OptionalText,
  state: OptionalText,
  is_restricted: z.boolean(),
});
export type OfferingUserRow = z.infer<typeof OfferingUserRow>;

/** Waldur may silently hide rows from anyone but staff, so a missing row proves nothing. */
export function listOfferingUsers(
  waldur: WaldurClient,
  offeringUuid: string,
  filter: Query = {},
): Promise<OfferingUserRow[]> {
  const query = { offering_uuid: offeringUuid, ...filter, field: fieldsOf(OfferingUserRow) };
  return waldur.list('marketplace-offering-users/', OfferingUserRow, query);
}

const ProjectRoleRow = z.object({
  project_uuid: Uuid,
  user_uuid: Uuid,
  // These two only tell the rows apart, since they have no UUID.
  role_name: OptionalText,
  created: OptionalText,
});
export type ProjectRoleRow = z.infer<typeof ProjectRoleRow>;

/** Roles in all of a provider's projects. Those of a private offering can be missing. */
export function listProjectRoles(
  waldur: WaldurClient,
  providerUuid: string,
  filter: Query = {},
): Promise<ProjectRoleRow[]> {
  const path = `marketplace-service-providers/${providerUuid}/project_permissions/`;
  return waldur.list(path, ProjectRoleRow, { ...filter, field: fieldsOf(ProjectRoleRow) });
}

const AccountRow = z.object({
  uuid: Uuid,
  username: OptionalText,
  project_uuid: Uuid,
  state: z.string(),
});
export type AccountRow = z.infer<typeof AccountRow>;

/** The service and course accounts of all the offering's projects, closed ones included. */
export async function listAccounts(
  waldur: WaldurClient,
  offeringUuid: string,
): Promise<AccountRow[]> {
  const lists = ['list_project_service_accounts', 'list_course_accounts'].map((action) =>
    waldur.list(`marketplace-provider-offerings/${offeringUuid}/${action}/`, AccountRow),
  );
  return (await Promise.all(lists)).flat();
}

const UserLimitRow = z.object({
  uuid: Uuid,
  resource: UuidInUrl,
  /** The offering user. */
  user: UuidInUrl,
  component_type: z.string(),
  limit: DecimalText,
});
export type UserLimitRow = z.infer<typeof UserLimitRow>;

/** A token that may not see these gets an empty list, not an error. */
export function listUserLimits(waldur: WaldurClient, filter: Query): Promise<UserLimitRow[]> {
  return waldur.list('component-user-usage-limits/', UserLimitRow, filter);
}

const Caller = z.object({
  uuid: Uuid,
  username: OptionalText,
  is_staff: z.boolean().default(false),
});

export function getCaller(waldur: WaldurClient): Promise<z.infer<typeof Caller>> {
  return waldur.get('users/me/', Caller, { field: fieldsOf(Caller) });
}

/** Succeeds only for a token with a role in the provider's organisation. */
export async function probeProjectRoles(waldur: WaldurClient, providerUuid: string): Promise<void> {
  const path = `marketplace-service-providers/${providerUuid}/project_permissions/`;
  await waldur.get(path, z.array(z.unknown()), { page_size: '1', field: 'project_uuid' });
}
