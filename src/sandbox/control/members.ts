import { announceAccount, announceOfferingUser, announceToProject } from '../messaging/announce.js';
import { addOfferingUser, createUser, grantRole, revokeRole } from '../model/members.js';
import {
  restrictOfferingUser,
  setOfferingUserState,
  setUsername,
} from '../model/offering-users.js';
import type {
  Account,
  Offering,
  OfferingUser,
  OfferingUserState,
  Project,
  User,
} from '../model/records.js';
import { store, type World } from '../model/world.js';

type MemberOptions = {
  offering: Offering;
  project: Project;
  role?: string;
} & Partial<OfferingUser>;

export interface MemberControl {
  addUser(options?: Partial<User>): User;
  /** `OK` if it has a username, else `Requested`. */
  addOfferingUser(offering: Offering, user: User, options?: Partial<OfferingUser>): OfferingUser;
  /** A user (new unless given), their offering user and a role in the project, in one step. */
  addMember(options: MemberOptions): OfferingUser;
  setUsername(offeringUser: OfferingUser, username: string | null): void;
  setOfferingUserState(offeringUser: OfferingUser, state: OfferingUserState): void;
  restrictOfferingUser(offeringUser: OfferingUser, isRestricted?: boolean): void;
  removeOfferingUser(offeringUser: OfferingUser): void;
  grantRole(project: Project, user: User, role?: string): void;
  /** All of the user's roles in the project, unless one is named. */
  revokeRole(project: Project, user: User, role?: string): void;
  requestProjectSync(project: Project): void;
  addServiceAccount(project: Project, username: string, state?: Account['state']): Account;
  addCourseAccount(project: Project, username: string, state?: Account['state']): Account;
  closeAccount(account: Account): void;
}

function addAccount(
  world: World,
  kind: Account['kind'],
  project: Project,
  username: string,
  state: Account['state'] = 'OK',
): Account {
  const account = store(world.accounts, { ...world.stamp(), kind, project, username, state });
  if (state === 'OK') announceAccount(world, account, 'create');
  return account;
}

export function memberControl(world: World): MemberControl {
  return {
    addUser: createUser.bind(null, world),
    addOfferingUser: addOfferingUser.bind(null, world),
    setUsername: setUsername.bind(null, world),
    setOfferingUserState: setOfferingUserState.bind(null, world),
    restrictOfferingUser: restrictOfferingUser.bind(null, world),
    grantRole: grantRole.bind(null, world),
    revokeRole: revokeRole.bind(null, world),
    addServiceAccount: addAccount.bind(null, world, 'service_account'),
    addCourseAccount: addAccount.bind(null, world, 'course_account'),
    addMember({ offering, project, role, user = createUser(world), ...options }) {
      const offeringUser =
        offering.users.get(user) ?? addOfferingUser(world, offering, user, options);
      grantRole(world, project, user, role);
      return offeringUser;
    },
    removeOfferingUser(row) {
      world.offeringUsers.delete(row.uuid);
      row.offering.users.delete(row.user);
      announceOfferingUser(world, row, { action: 'delete' });
    },
    requestProjectSync(project) {
      announceToProject(world, project, 'user_role', {});
    },
    closeAccount(account) {
      account.state = 'Closed';
      world.touch(account);
      announceAccount(world, account, 'delete');
    },
  };
}
