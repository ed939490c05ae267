/** Teams for a backend that knows people and not only usernames. */
import { asError, groupBy, type TeamRules } from '../../sdk/index.js';
import { attributesOf, listProfiles, type ProfileRow } from '../../waldur/offering-users.js';
import { getTeam, type ProjectRoleRow, type TeamRow } from '../../waldur/people.js';
import type { ResourceRow } from '../../waldur/resources.js';
import { uniqueBy } from '../collections.js';
import { FEW, type Pass } from '../pass.js';
import { readProjectRoles } from './project-roles.js';
import { teamKey, type Teammate, type Teams } from './roster.js';

/** For more people than this, the offering's whole list costs fewer requests. */
const FEW_PEOPLE = 15;

/** The rows may belong to several offerings, each of which has its own offering users. */
export async function readTeamsWithProfiles(
  pass: Pass,
  rules: TeamRules,
  rows: readonly ResourceRow[],
): Promise<Teams> {
  const roles = await readRoles(pass, rows);
  const offerings = [...groupBy(uniqueBy(rows, teamKey), (row) => row.offering_uuid)];
  const teams = offerings.map(([offering, own]) => readOffering(pass, rules, offering, own, roles));
  return new Map((await Promise.all(teams)).flat());
}

type RolesOf = (project: string, user: string) => string[];

/** A team shows only one role for each person. */
async function readRoles(pass: Pass, rows: readonly ResourceRow[]): Promise<RolesOf> {
  const projects = [...new Set(rows.map((row) => row.project_uuid))];
  const filters = projects.length > FEW ? [{}] : projects.map((uuid) => ({ scope_uuid: uuid }));
  const lists = await Promise.all(filters.map((filter) => readProjectRoles(pass, filter)));
  const roles = groupBy(
    lists.flatMap((list) => list ?? []),
    (role: ProjectRoleRow) => `${role.project_uuid} ${role.user_uuid}`,
  );
  return (project, user) => roles.get(`${project} ${user}`)?.map((role) => role.role_name) ?? [];
}

async function readOffering(
  pass: Pass,
  { consentedOnly }: TeamRules,
  offeringUuid: string,
  rows: readonly ResourceRow[],
  rolesOf: RolesOf,
): Promise<[string, Teammate[] | Error][]> {
  const query = consentedOnly ? { has_consent: 'true' } : {};
  const teams = await Promise.all(
    rows.map(async (row) => ({
      row,
      team: await getTeam(pass.waldur, row.uuid, query).catch(asError),
    })),
  );
  const people = teams.flatMap(({ team }) => (team instanceof Error ? [] : team));
  const profiles = await readProfiles(pass, offeringUuid, people);
  // Waldur 8.0.5 ignores `has_consent`, so the offering user must show it too, where it can be seen.
  const canSeeConsent =
    profiles.size > 0 ||
    pass.offering.plugin_options.service_provider_can_create_offering_user === true;

  return teams.map(({ row, team }) => {
    if (team instanceof Error) return [teamKey(row), team];
    const teammates = team.map((member): Teammate => {
      const profile = profiles.get(member.uuid);
      return {
        ...toTeammate(member, profile, rolesOf(row.project_uuid, member.uuid)),
        awaitsConsent: consentedOnly && canSeeConsent && profile?.has_consent !== true,
      };
    });
    return [teamKey(row), teammates];
  });
}

async function readProfiles(
  { waldur }: Pass,
  offeringUuid: string,
  people: readonly TeamRow[],
): Promise<Map<string, ProfileRow>> {
  const uuids = [...new Set(people.map((person) => person.uuid))];
  const lists = (uuids.length > FEW_PEOPLE ? [undefined] : uuids).map((uuid) =>
    listProfiles(waldur, offeringUuid, { user_uuid: uuid }),
  );
  return new Map((await Promise.all(lists)).flat().map((row) => [row.user_uuid, row]));
}

function toTeammate(member: TeamRow, profile: ProfileRow | undefined, roles: string[]): Teammate {
  return {
    username: member.offering_user_username,
    state: member.offering_user_state,
    isRestricted: profile?.is_restricted ?? false,
    person: {
      uuid: member.uuid,
      login: member.username,
      email: member.email,
      fullName: member.full_name,
      roles: [...new Set([member.role, ...roles])].filter(Boolean),
      state: member.offering_user_state,
      attributes: profile ? attributesOf(profile) : {},
    },
  };
}
