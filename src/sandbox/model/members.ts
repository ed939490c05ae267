import { announceOfferingUser, announceRole } from '../messaging/announce.js';
import { offeringsInUse } from './access.js';
import type { Offering, OfferingUser, Project, User } from './records.js';
import { newUuid } from './uuid.js';
import { store, type World } from './world.js';

const DEFAULT_ROLE = 'PROJECT.MEMBER';

export function createUser(world: World, options: Partial<User> = {}): User {
  const number = world.users.size + 1;
  const username = options.username ?? `login${number}`;
  return store(world.users, {
    ...world.stamp(),
    username,
    fullName: `User ${number}`,
    email: `user${number}@example.org`,
    isStaff: false,
    hasCompleteProfile: true,
    apiToken: newUuid(),
    isActive: true,
    profile: {},
    activeIsds: [],
    managedIsds: [],
    ...options,
  });
}

export function addOfferingUser(
  world: World,
  offering: Offering,
  user: User,
  options: Partial<OfferingUser> = {},
): OfferingUser {
  if (offering.users.has(user)) throw new Error(`${user.username} already uses ${offering.name}.`);
  const row = store(world.offeringUsers, {
    ...world.stamp(),
    username: null,
    state: options.username ? 'OK' : 'Requested',
    isRestricted: false,
    hasConsent: true,
    comment: '',
    commentUrl: '',
    ...options,
    offering,
    user,
  });
  offering.users.set(user, row);
  const attributes = { username: user.username, full_name: user.fullName, email: user.email };
  announceOfferingUser(world, row, { action: 'create', attributes });
  return row;
}

export function grantRole(world: World, project: Project, user: User, name = DEFAULT_ROLE): void {
  const role = { user, name, created: world.clock.now() };
  project.roles.push(role);
  announceRole(world, project, role, true);
}

export function revokeRole(world: World, project: Project, user: User, name?: string): void {
  const revoked = project.roles.filter(
    (role) => role.user === user && (name === undefined || role.name === name),
  );
  project.roles = project.roles.filter((role) => !revoked.includes(role));
  for (const role of revoked) announceRole(world, project, role, false);
}

/** Waldur asks each provider of a project for an account for every member who has none. */
export function requestOfferingUsers(world: World, project: Project): void {
  for (const offering of offeringsInUse(project)) {
    if (offering.pluginOptions.service_provider_can_create_offering_user !== true) continue;
    for (const { user } of project.roles) {
      if (!offering.users.has(user)) addOfferingUser(world, offering, user);
    }
  }
}

export function findUser(world: World, username: string): User | undefined {
  return [...world.users.values()].find((user) => user.username === username);
}
