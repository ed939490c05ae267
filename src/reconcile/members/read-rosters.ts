import { asError, groupBy } from '../../sdk/index.js';
import { hasStatus } from '../../waldur/errors.js';
import { getTeam, listAccounts, listOfferingUsers, type AccountRow } from '../../waldur/people.js';
import type { ResourceRow } from '../../waldur/resources.js';
import { uniqueBy } from '../collections.js';
import { FEW, type Pass } from '../pass.js';
import { readProjectRoles } from './project-roles.js';
import { readTeamsWithProfiles } from './read-profiles.js';
import {
  accessTo,
  teamKey,
  type Access,
  type Roster,
  type Teammate,
  type Teams,
} from './roster.js';

/** The roster of a resource's project, or why it could not be read. */
export type Rosters = (row: ResourceRow) => Roster | Error;

/**
 * Reads the rosters of these resources' projects in as few requests as the token allows. The bulk
 * lists can hide people, so the result is good for adding members but not for removing any.
 */
export async function readRosters(pass: Pass, rows: readonly ResourceRow[]): Promise<Rosters> {
  const inBulk = !pass.teams && new Set(rows.map((row) => row.project_uuid)).size > FEW;
  return read(pass, rows, inBulk ? joinBulkLists(pass) : Promise.resolve(new Map()));
}

/** Asks each project for its own team, which hides nobody. */
export function readExactRosters(pass: Pass, rows: readonly ResourceRow[]): Promise<Rosters> {
  return read(pass, rows, Promise.resolve(new Map()));
}

export function accessOrPostpone(
  pass: Pass,
  row: ResourceRow,
  rosters: Rosters,
): Access | undefined {
  const roster = rosters(row);
  if (!(roster instanceof Error)) return accessTo(row, roster);
  const project = { kind: 'project', uuid: row.project_uuid } as const;
  pass.ledger.postponed([project], `${row.backend_id}: its team cannot be read`, roster);
  return undefined;
}

async function read(
  pass: Pass,
  rows: readonly ResourceRow[],
  knownTeams: Promise<Teams>,
): Promise<Rosters> {
  const [teams, accounts] = await Promise.all([
    knownTeams.then(async (known) => {
      const unknown = rows.filter((row) => !known.has(teamKey(row)));
      return new Map([...known, ...(await readTeams(pass, unknown))]);
    }),
    rows.length > 0 ? readAccounts(pass) : undefined,
  ]);
  return (row) => {
    const people = teams.get(teamKey(row)) ?? new Error('The team has not been read');
    if (people instanceof Error) return people;
    return { people, accounts: accounts && (accounts.get(row.project_uuid) ?? []) };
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

async function readTeams(pass: Pass, rows: readonly ResourceRow[]): Promise<Teams> {
  const { waldur, offering } = pass;
  if (rows.length === 0) return new Map();
  if (pass.teams) return readTeamsWithProfiles(pass, pass.teams, rows);
  const restrictedUsers = await listOfferingUsers(waldur, offering.uuid, { is_restricted: 'true' });
  const restricted = new Set(
    restrictedUsers.filter((user) => user.is_restricted).map((user) => user.user_uuid),
  );
  const readTeam = async (row: ResourceRow): Promise<Teammate[]> =>
    (await getTeam(waldur, row.uuid)).map((member) => ({
      username: member.offering_user_username,
      state: member.offering_user_state,
      isRestricted: restricted.has(member.uuid),
    }));
  const teams = uniqueBy(rows, teamKey).map(
    async (row) => [teamKey(row), await readTeam(row).catch(asError)] as const,
  );
  return new Map(await Promise.all(teams));
}

/** Leaves out each project that has no role, or a person whose offering user is not listed. */
async function joinBulkLists(pass: Pass): Promise<Teams> {
  const teams = new Map<string, Teammate[]>();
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
    const key = teamKey({ offering_uuid: pass.offering.uuid, project_uuid: project });
    if (team.length === rolesHere.length) teams.set(key, team);
  }
  return teams;
}
