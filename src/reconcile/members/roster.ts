import type { Allocation, Member, Person, RemoveMember } from '../../sdk/index.js';
import type { AccountRow } from '../../waldur/people.js';
import type { ResourceRow } from '../../waldur/resources.js';
import { uniqueBy } from '../collections.js';
import { toResource } from '../resource.js';

const DELETION_STATES = ['Requested deletion', 'Deleting', 'Error deleting', 'Deleted'];

/** Someone with a role in a project, and their account at the site. */
export interface Teammate {
  /** Empty until they have been given one. */
  readonly username: string;
  readonly state: string;
  readonly isRestricted: boolean;
  /** These two only for a backend with `teams`. */
  readonly person?: Person;
  readonly awaitsConsent?: boolean;
}

/** By `teamKey`: each team, or why it could not be read. */
export type Teams = ReadonlyMap<string, Teammate[] | Error>;

/** The resources of one project in one offering have the same team. */
export function teamKey(row: Pick<ResourceRow, 'offering_uuid' | 'project_uuid'>): string {
  return `${row.offering_uuid} ${row.project_uuid}`;
}

/** Everyone Waldur knows in one project. */
export interface Roster {
  readonly people: readonly Teammate[];
  /** Missing when the token may not list service and course accounts. */
  readonly accounts: readonly AccountRow[] | undefined;
}

/** Who should have access to one resource, and why the others should not. */
export interface Access {
  readonly wanted: readonly Member[];
  /** Neither added nor removed: accounts in a state such as `Erred`, and people before consent. */
  readonly undecided: readonly Member[];
  readonly barred: readonly { member: Member; reason: RemoveMember['reason'] }[];
  /** Why someone who is in none of the lists goes. Missing if we cannot know that they should. */
  readonly others: RemoveMember['reason'] | undefined;
}

type Standing = 'wanted' | 'undecided' | 'restricted' | 'closed';

export function accessTo(row: ResourceRow, { people, accounts }: Roster): Access {
  const standings = [
    ...people.map((one) => ({ member: toMember(one), standing: standingOfPerson(one, row) })),
    ...(accounts ?? []).map((one) => ({ member: toMember(one), standing: standingOfAccount(one) })),
  ].filter(({ member }) => member.username !== '' || member.person);
  const those = (standing: Standing): Member[] =>
    standings.filter((one) => one.standing === standing).map(({ member }) => member);

  const reasonForOthers = row.restrict_member_access ? 'restricted' : 'unlisted';
  return {
    wanted: uniqueBy(those('wanted'), (member) => member.person?.uuid ?? member.username),
    undecided: those('undecided'),
    barred: (['restricted', 'closed'] as const).flatMap((reason) =>
      those(reason).map((member) => ({ member, reason })),
    ),
    others: accounts && reasonForOthers,
  };
}

function toMember({ username, person }: Pick<Teammate, 'username' | 'person'>): Member {
  return { username: username.trim() === '' ? '' : username, ...(person && { person }) };
}

function standingOfPerson(person: Teammate, row: ResourceRow): Standing {
  if (person.isRestricted || row.restrict_member_access) return 'restricted';
  if (DELETION_STATES.includes(person.state)) return 'closed';
  return person.awaitsConsent ? 'undecided' : 'wanted';
}

function standingOfAccount({ state }: AccountRow): Standing {
  if (state === 'OK') return 'wanted';
  return state === 'Closed' ? 'closed' : 'undecided';
}

export function toAllocation(row: ResourceRow, access: Access): Allocation {
  return { ...toResource(row), members: access.wanted };
}
