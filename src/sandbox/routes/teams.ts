import { contains, equals, notBefore, uuidOf } from '../http/filters.js';
import { list, type Listing, parameter } from '../http/listing.js';
import { type Answer, ok } from '../http/messages.js';
import { requirePermission } from '../http/refusal.js';
import { type Call, lookUp, type Routes } from '../http/route.js';
import { offeringsInUse, owns } from '../model/access.js';
import type { JsonObject, Offering, Project, Resource, Role } from '../model/records.js';
import type { World } from '../model/world.js';
import { projectFields } from './fields.js';
import { PROJECTS } from './projects.js';
import { findConsumedResource, findResource } from './resources.js';

const PERMISSIONS: Listing<{ project: Project; role: Role }> = {
  render: (world, { project, role }) => ({
    ...projectFields(project),
    created: role.created,
    expiration_time: null,
    role_name: role.name,
    user: world.link('users', role.user),
    user_uuid: role.user.uuid,
    user_username: role.user.username,
    user_full_name: role.user.fullName,
    user_email: role.user.email,
  }),
  filters: {
    created: notBefore((row) => row.role.created),
    modified: notBefore((row) => row.role.created),
    scope_uuid: uuidOf((row) => row.project),
    user: uuidOf((row) => row.role.user),
    username: equals((row) => row.role.user.username),
    role_name: contains((row) => row.role.name),
  },
  orderings: { created: (row) => row.role.created },
};

function renderMember(world: World, offering: Offering, { user, name }: Role): JsonObject {
  const offeringUser = offering.users.get(user);
  return {
    url: world.link('users', user),
    uuid: user.uuid,
    username: user.username,
    full_name: user.fullName,
    email: user.email,
    role: name,
    expiration_time: null,
    offering_user_username: offeringUser?.username ?? null,
    offering_user_state: offeringUser?.state ?? null,
  };
}

function showTeam(call: Call, { offering, project }: Resource): Answer {
  const { world, user } = call;
  const isConsentAskedFor = parameter(call, 'has_consent') === 'true';
  const isFiltered =
    world.isNewer && (isConsentAskedFor || (offering.requiresConsent && !user.isStaff));
  const onePerUser = new Map(project.roles.map((role) => [role.user, role]));
  return ok(
    [...onePerUser.values()]
      .filter(
        (role) =>
          !isFiltered || (offering.requiresConsent && offering.users.get(role.user)?.hasConsent),
      )
      .map((role) => renderMember(world, offering, role)),
  );
}

/** Only shared offerings make a project one of the provider's. */
function projectsOfProvider(call: Call): Project[] {
  const { customer } = lookUp(call, call.world.serviceProviders, () => true);
  requirePermission(owns(call.user, customer));
  return [...call.world.projects.values()].filter((project) =>
    offeringsInUse(project).some((offering) => offering.shared && offering.customer === customer),
  );
}

export const teamRoutes: Routes = {
  'GET marketplace-provider-resources/{uuid}/team/': (call) => showTeam(call, findResource(call)),
  'GET marketplace-resources/{uuid}/team/': (call) => showTeam(call, findConsumedResource(call)),
  'GET marketplace-service-providers/{uuid}/projects/': (call) =>
    list(call, projectsOfProvider(call), PROJECTS),
  'GET marketplace-service-providers/{uuid}/project_permissions/': (call) => {
    const rows = projectsOfProvider(call).flatMap((project) =>
      project.roles.map((role) => ({ project, role })),
    );
    return list(call, rows, PERMISSIONS);
  },
};
