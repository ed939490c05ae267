import { asError, groupBy } from '../../sdk/index.js';
import { hasStatus, IncompleteListError } from '../../waldur/errors.js';
import {
  getTeam,
  listAccounts,
  listOfferingUsers,
  listProjectRoles,
  type AccountRow,
  type ProjectRoleRow,
} from '../../waldur/people.js';
import type { Query } from '../../waldur/client.js';
import type { ResourceRow } from '../../waldur/resources.js';
import { FORBIDDEN } from '../../waldur/rights.js';
import { uniqueBy } from '../collections.js';
import { FEW, type Pass } from '../pass.js';
import type { Person, Roster } from './roster.js';

/** The roster of a resource's project, or why it could not be read. */
export type Rosters = (row: ResourceRow) => Roster | Error;

/**
 * Reads the rosters of these resources' projects in as few requests as the token allows. The bulk
 * lists can hide people, so the result is good for adding members but not for removing any.
 */
export async function readRosters(pass: Pass, rows: readonly ResourceRow[]): Promise<Rosters> {
  const inBulk = new Set(rows.map((row) => row.project_uuid)).size > FEW;
  return read(pass, rows, inBulk ? joinBulkLists(pass) : Promise.resolve(new Map()));
}

/** Asks each project for its own team, which hides nobody. */
export function readExactRosters(pass: Pass, rows: readonly ResourceRow[]): Promise<Rosters> {
  return read(pass, rows, Promise.resolve(new Map()));
}

type Teams = ReadonlyMap<string, Person[] | Error>;

async function read(
  pass: Pass,
  rows: readonly ResourceRow[],
  knownTeams: Promise<Teams>,
): Promise<Rosters> {
  const [teams, accounts] = await Promise.all([
    knownTeams.then(async (known) => {
      const unknown = rows.filter((row) => !known.has(row.project_uuid));
      return new Map([...known, ...(await readTeams(pass, unknown))]);
    }),
    rows.length > 0 ? readAccounts(pass) : undefined,
  ]);
  return ({ project_uuid: project }) => {
    const people = teams.get(project) ?? new Error('The team has not been read');
    if (people instanceof Error) return people;
    return { people, accounts: accounts && (accounts.get(project) ?? []) };
  };
}

async function readAccounts(pass: Pass): Promise<Map<string, AccountRow[]> | undefined> {
  try {
    const accounts = await listAccounts(pass.waldur, pass.offering.uuid);
    return groupBy(accounts, (account) => account.project_uuid);
  } catch (error) {
    if (!hasStatus(error, 403, 404)) throw error;
    pass.ledger.failed('Without service and course accounts, no leaver can be removed', error);
    return undefined;
  }
}

async function readTeams({ waldur, offering }: Pass, rows: readonly ResourceRow[]): Promise<Teams> {
  if (rows.length === 0) return new Map();
  const restrictedUsers = await listOfferingUsers(waldur, offering.uuid, { is_restricted: 'true' });
  const restricted = new Set(
    restrictedUsers.filter((user) => user.is_restricted).map((user) => user.user_uuid),
  );
  const readTeam = async (row: ResourceRow): Promise<Person[]> =>
    (await getTeam(waldur, row.uuid)).map((member) => ({
      username: member.offering_user_username,
      state: member.offering_user_state,
      isRestricted: restricted.has(member.uuid),
    }));
  const teams = uniqueBy(rows, (row) => row.project_uuid).map(
    async (row) => [row.project_uuid, await readTeam(row).catch(asError)] as const,
  );
  return new Map(await Promise.all(teams));
}

/** Leaves out each project that has no role, or a person whose offering user is not listed. */
async function joinBulkLists(pass: Pass): Promise<Teams> {
  const teams = new Map<string, Person[]>();
  if (pass.rights.isRefused('list-roles')) return teams;
  const [roles, users] = await Promise.all([
    readProjectRoles(pass),
    listOfferingUsers(pass.waldur, pass.offering.uuid),
  ]);
  const people = new Map(
    users.map(({ user_uuid: uuid, username, state, is_restricted: isRestricted }) => [
      uuid,
      { username, state, isRestricted },
    ]),
  );
  for (const [project, rolesHere] of groupBy(roles ?? [], (role) => role.project_uuid)) {
    const team = rolesHere.flatMap((role) => people.get(role.user_uuid) ?? []);
    if (team.length === rolesHere.length) teams.set(project, team);
  }
  return teams;
}

/** Missing when this token or server cannot give the list. */
export async function readProjectRoles(
  pass: Pass,
  filter?: Query,
): Promise<ProjectRoleRow[] | undefined> {
  const provider = await pass.providerUuid();
  if (provider === undefined) return undefined;
  try {
    const roles = await pass.rights.attempt(
      'list-roles',
      () => listProjectRoles(pass.waldur, provider, filter),
      (error) => hasStatus(error, 403, 404),
    );
    return roles === FORBIDDEN ? undefined : roles;
  } catch (error) {
    if (error instanceof IncompleteListError) return undefined;
    throw error;
  }
}
