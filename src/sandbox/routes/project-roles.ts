import { z } from 'zod';
import { contains, uuidOf } from '../http/filters.js';
import { list, type Listing } from '../http/listing.js';
import { type Answer, OK } from '../http/messages.js';
import { invalid } from '../http/refusal.js';
import { type Call, parseBody, referenced, type Routes, uuidField } from '../http/route.js';
import { grantRole, requestOfferingUsers, revokeRole } from '../model/members.js';
import type { Project, Role, RoleDefinition, User } from '../model/records.js';
import { toHex } from '../model/uuid.js';
import type { World } from '../model/world.js';
import { findOwnProject, findProject } from './projects.js';

const ROLES: Listing<RoleDefinition> = {
  render: (_world, { uuid, name }) => ({ uuid, name, is_active: true }),
  filters: { name: contains((row) => row.name) },
};

const HOLDERS: Listing<Role> = {
  render: (world, { user, name, created }) => ({
    created,
    expiration_time: null,
    role_name: name,
    role_uuid: findRole(world, name)?.uuid,
    user_uuid: user.uuid,
    user_username: user.username,
    user_full_name: user.fullName,
    user_email: user.email,
  }),
  filters: { user: uuidOf((row) => row.user) },
  orderings: { created: (row) => row.created },
};

function findRole({ roles }: World, uuidOrName: string): RoleDefinition | undefined {
  return (
    roles.get(toHex(uuidOrName)) ?? [...roles.values()].find(({ name }) => name === uuidOrName)
  );
}

function readGrant(call: Call, project: Project): { user: User; name: string; isHeld: boolean } {
  const body = parseBody(call, z.object({ role: z.string(), user: uuidField }));
  const user = referenced(call.world.users, 'user', body.user);
  const name = findRole(call.world, body.role)?.name;
  if (name === undefined) throw invalid('role', 'Role is not found.');
  const isHeld = project.roles.some((role) => role.user === user && role.name === name);
  return { user, name, isHeld };
}

function addUser(call: Call): Answer {
  const project = findOwnProject(call);
  const { user, name, isHeld } = readGrant(call, project);
  if (isHeld) throw invalid('non_field_errors', 'User has already the same role in this scope.');
  grantRole(call.world, project, user, name);
  requestOfferingUsers(call.world, project);
  return { status: 201, body: { expiration_time: null } };
}

function deleteUser(call: Call): Answer {
  const project = findOwnProject(call);
  const { user, name, isHeld } = readGrant(call, project);
  if (!isHeld) throw invalid('non_field_errors', 'User does not have this role in this scope.');
  revokeRole(call.world, project, user, name);
  return OK;
}

export const projectRoleRoutes: Routes = {
  'GET roles/': (call) => list(call, [...call.world.roles.values()], ROLES),
  'GET projects/{uuid}/list_users/': (call) => list(call, findProject(call).roles, HOLDERS),
  'POST projects/{uuid}/add_user/': addUser,
  'POST projects/{uuid}/delete_user/': deleteUser,
};
