/** Waldur projects that name the same grant have one team in MUP. Any of them keeps a member. */
import {
  fieldsOf,
  listProfiles,
  OptionalText,
  Uuid,
  z,
  type Resource,
} from 'waldur-site-agent/sdk';
import type { Portal } from './portal.js';
import { grantIn, type Project } from './projects.js';
import { keysOf } from './users.js';

const LIVE_STATES = ['Creating', 'OK', 'Updating', 'Terminating', 'Erred'];
const DELETION_STATES = ['Requested deletion', 'Deleting', 'Error deleting', 'Deleted'];
const ACCOUNT_LISTS = ['list_project_service_accounts', 'list_course_accounts'];

const LiveResource = z.object({
  uuid: Uuid,
  offering_uuid: Uuid,
  project_uuid: Uuid,
  project_name: OptionalText,
  restrict_member_access: z.boolean(),
  backend_metadata: z.record(z.string(), z.unknown()).nullish(),
});
export type LiveResource = z.infer<typeof LiveResource>;

const Teammate = z.object({
  uuid: Uuid,
  email: OptionalText,
  offering_user_username: OptionalText,
  offering_user_state: OptionalText,
});
const Account = z.object({ username: OptionalText, state: OptionalText, project_uuid: Uuid });

/** Of every offering that the token sees, since several may lead to the same MUP. */
export function listLiveResources({ waldur }: Portal): Promise<LiveResource[]> {
  const query = { state: LIVE_STATES, field: fieldsOf(LiveResource) };
  return waldur.list('marketplace-provider-resources/', LiveResource, query);
}

export function sharesTeam(
  { offering }: Portal,
  resource: Resource,
  project: Project,
  other: LiveResource,
): boolean {
  if (other.uuid === resource.uuid) return false;
  const metadata = other.backend_metadata ?? {};
  if ('mup_project_id' in metadata) return String(metadata.mup_project_id) === String(project.id);
  // Until its first membership pass, only the grant tells where a resource is.
  const mayBeInMup =
    other.offering_uuid === offering.uuid ||
    (other.project_uuid !== resource.project.uuid && Object.keys(metadata).length === 0);
  const grant = grantIn(other.project_name).toLowerCase();
  const grants = [project.grant_number, grantIn(resource.project.name)];
  return mayBeInMup && grant !== '' && grants.some((one) => one.toLowerCase() === grant);
}

async function keysOfPeople({ waldur }: Portal, sharer: LiveResource): Promise<string[]> {
  if (sharer.restrict_member_access) return [];
  const [team, profiles] = await Promise.all([
    waldur.get(`marketplace-provider-resources/${sharer.uuid}/team/`, z.array(Teammate)),
    listProfiles(waldur, sharer.offering_uuid, { is_restricted: 'true' }),
  ]);
  return team
    .filter(({ uuid }) => !profiles.some((one) => one.is_restricted && one.user_uuid === uuid))
    .filter((person) => !DELETION_STATES.includes(person.offering_user_state))
    .flatMap((person) => keysOf(person.offering_user_username, person.email));
}

async function namesOfAccounts({ waldur }: Portal, sharer: LiveResource): Promise<string[]> {
  const lists = ACCOUNT_LISTS.map((list) =>
    waldur.list(`marketplace-provider-offerings/${sharer.offering_uuid}/${list}/`, Account, {}),
  );
  return (await Promise.all(lists))
    .flat()
    .filter((account) => account.project_uuid === sharer.project_uuid && account.state !== 'Closed')
    .map(({ username }) => username);
}

/** The keys of everyone whom this resource gives access. */
export async function keysKeptBy(portal: Portal, sharer: LiveResource): Promise<string[]> {
  return (
    await Promise.all([keysOfPeople(portal, sharer), namesOfAccounts(portal, sharer)])
  ).flat();
}
