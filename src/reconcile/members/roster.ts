import type { Allocation, Member, RemoveMember } from '../../sdk/index.js';
import type { AccountRow } from '../../waldur/people.js';
import type { ResourceRow } from '../../waldur/resources.js';
import { uniqueBy } from '../collections.js';
import { toResource } from '../resource.js';

const DELETION_STATES = ['Requested deletion', 'Deleting', 'Error deleting', 'Deleted'];

/** Someone with a role in a project, and their account at the site. */
export interface Person {
  /** Empty until they have been given one. */
  readonly username: string;
  readonly state: string;
  readonly isRestricted: boolean;
}

/** Everyone Waldur knows in one project. */
export interface Roster {
  readonly people: readonly Person[];
  /** Missing when the token may not list service and course accounts. */
  readonly accounts: readonly AccountRow[] | undefined;
}

/** Who should have access to one resource, and why the others should not. */
export interface Access {
  readonly wanted: readonly Member[];
  /** Accounts in a state such as `Erred`, which are neither added nor removed. */
  readonly undecided: readonly Member[];
  readonly barred: readonly { member: Member; reason: RemoveMember['reason'] }[];
  /** Why someone who is in none of the lists goes. Missing if we cannot know that they should. */
  readonly others: RemoveMember['reason'] | undefined;
}

type Standing = 'wanted' | 'undecided' | 'restricted' | 'closed';

export function accessTo(row: ResourceRow, { people, accounts }: Roster): Access {
  const standings = [
    ...people.map((person) => ({ ...person, standing: standingOfPerson(person, row) })),
    ...(accounts ?? []).map((account) => ({ ...account, standing: standingOfAccount(account) })),
  ].filter(({ username }) => username.trim() !== '');
  const those = (standing: Standing): Member[] =>
    standings.filter((one) => one.standing === standing).map(({ username }) => ({ username }));

  const reasonForOthers = row.restrict_member_access ? 'restricted' : 'unlisted';
  return {
    wanted: uniqueBy(those('wanted'), (member) => member.username),
    undecided: those('undecided'),
    barred: (['restricted', 'closed'] as const).flatMap((reason) =>
      those(reason).map((member) => ({ member, reason })),
    ),
    others: accounts && reasonForOthers,
  };
}

function standingOfPerson(person: Person, row: ResourceRow): Standing {
  if (person.isRestricted || row.restrict_member_access) return 'restricted';
  return DELETION_STATES.includes(person.state) ? 'closed' : 'wanted';
}

function standingOfAccount({ state }: AccountRow): Standing {
  if (state === 'OK') return 'wanted';
  return state === 'Closed' ? 'closed' : 'undecided';
}

export function toAllocation(row: ResourceRow, access: Access): Allocation {
  return { ...toResource(row), members: access.wanted };
}
