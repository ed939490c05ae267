import {
  attempt,
  fieldsOf,
  OptionalText,
  Uuid,
  z,
  type Chore,
  type Upkeep,
  type WaldurApi,
} from 'waldur-site-agent/sdk';
import type { Link } from '../link.js';

const PATH = 'marketplace-offering-users/';
const NAMEABLE_STATES = ['OK', 'Creating', 'Requested'];

const OfferingUser = z.object({
  uuid: Uuid,
  offering_uuid: Uuid,
  user_username: OptionalText,
  username: OptionalText,
  state: z.string(),
  is_restricted: z.boolean(),
});
type OfferingUser = z.infer<typeof OfferingUser>;

interface Naming {
  readonly uuid: string;
  readonly username: string;
}

async function listUsers(
  waldur: WaldurApi,
  offering: string,
  state: readonly string[],
): Promise<OfferingUser[]> {
  const query = { offering_uuid: offering, state, is_restricted: 'false' };
  const rows = await waldur.list(PATH, OfferingUser, { ...query, field: fieldsOf(OfferingUser) });
  return rows.filter(
    (row) =>
      row.offering_uuid === offering &&
      state.includes(row.state) &&
      !row.is_restricted &&
      row.user_username !== '',
  );
}

async function planNames({ a, b, offering, targetOffering }: Link): Promise<Chore<Naming>[]> {
  const [onA, onB] = await Promise.all([
    listUsers(a, offering.uuid, NAMEABLE_STATES),
    listUsers(b, targetOffering, ['OK']),
  ]);
  const names = new Map(onB.map((row) => [row.user_username, row.username]));
  return onA.flatMap(({ uuid, user_username: login, username: from }) => {
    const to = names.get(login);
    if (!to || to === from) return [];
    const detail = { uuid, username: to };
    return [{ subject: `offering user ${uuid}`, action: 'set username', from, to, detail }];
  });
}

/** Copies to A the usernames that B's provider has given. */
export function usernamePull(link: Link): Upkeep<Naming> {
  const name = ({ detail: { uuid, username } }: Chore<Naming>): Promise<void> =>
    link.a.send('PATCH', `${PATH}${uuid}/`, { username });
  return {
    plan: async (cause) =>
      cause === 'event' || link.offering.reconcilesUsernames ? planNames(link) : [],
    apply: (chores) => Promise.all(chores.map((chore) => attempt(() => name(chore)))),
  };
}
