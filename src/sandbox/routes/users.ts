import { z } from 'zod';
import { contains, equals } from '../http/filters.js';
import { list, type Listing } from '../http/listing.js';
import { type Answer, ok } from '../http/messages.js';
import { refusal, requirePermission } from '../http/refusal.js';
import { type Call, parseBody, type Routes } from '../http/route.js';
import { isIdentityManager } from '../model/access.js';
import { createUser, findUser } from '../model/members.js';
import type { User } from '../model/records.js';

const USERS: Listing<User> = {
  render: (world, user) => ({
    url: world.link('users', user),
    uuid: user.uuid,
    username: user.username,
    full_name: user.fullName,
    email: user.email,
    is_active: user.isActive,
  }),
  filters: { username: equals((row) => row.username), email: contains((row) => row.email) },
};

export function managesUsers(user: User): boolean {
  return user.isStaff || isIdentityManager(user);
}

function pullFromEduteams(call: Call): Answer {
  const { world, user } = call;
  requirePermission(managesUsers(user));
  const { cuid } = parseBody(call, z.object({ cuid: z.string().min(1) }));
  if (!world.settings.eduteamsCuids.includes(cuid)) throw refusal(404, 'User not found.');
  const { uuid } = findUser(world, cuid) ?? createUser(world, { username: cuid });
  return ok({ uuid });
}

export const userRoutes: Routes = {
  'GET users/': (call) =>
    list(call, managesUsers(call.user) ? [...call.world.users.values()] : [call.user], USERS),
  'POST remote-eduteams/': pullFromEduteams,
};
