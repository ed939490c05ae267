/** Who a member of A is on B. Comparing and looking up go by the same identity. */
import { hasStatus, OptionalText, Uuid, z, type Member } from 'waldur-site-agent/sdk';
import type { Link } from '../link.js';
import type { Settings } from '../settings.js';
import type { Grant } from '../target/projects.js';

const DEFAULT_ROLE = 'PROJECT.ADMIN';
const UserRow = z.object({ uuid: Uuid, username: OptionalText, email: OptionalText });

const emailKey = (email: string): string => `mailto:${email.toLowerCase()}`;

function matchesByEmail(settings: Settings): boolean {
  return (
    settings.user_resolve_method !== 'identity_bridge' && settings.user_match_field === 'email'
  );
}

/** The bridge and eduTEAMS make the user whom they are asked for, so only a real login will do. */
function makesUsers(settings: Settings): boolean {
  const { user_resolve_method: method, user_match_field: field } = settings;
  return method === 'identity_bridge' || (method === 'remote_eduteams' && field === 'cuid');
}

function loginOf(settings: Settings, { person, username }: Member): string {
  const login = person?.login ?? '';
  return login === '' && !makesUsers(settings) ? username : login;
}

export function keysOf(settings: Settings, member: Member): string[] {
  const email = member.person?.email;
  if (matchesByEmail(settings) && email) return [emailKey(email)];
  return [loginOf(settings, member)].filter(Boolean);
}

export function aliasesOf(settings: Settings, grants: readonly Grant[]): Map<string, string> {
  const withEmail = matchesByEmail(settings) ? grants.filter((grant) => grant.user_email) : [];
  return new Map(withEmail.map((grant) => [grant.user_username, emailKey(grant.user_email)]));
}

export function grantsOf(settings: Settings, member: Member, grants: readonly Grant[]): Grant[] {
  const keys = keysOf(settings, member);
  return grants.filter(
    (grant) => keys.includes(grant.user_username) || keys.includes(emailKey(grant.user_email)),
  );
}

/** The names of the roles that the member should have on B. */
export function rolesOf({ role_mapping: mapping }: Settings, { person }: Member): string[] {
  const roles = person?.roles.length ? person.roles : [DEFAULT_ROLE];
  return [...new Set(roles.map((role) => mapping?.[role] ?? role))].sort();
}

/** The member's UUID on B, if B has or makes such a user. */
export async function resolveUser(link: Link, member: Member): Promise<string | undefined> {
  const { settings, bridge } = link;
  const login = loginOf(settings, member);
  if (settings.user_resolve_method === 'identity_bridge') {
    return bridge?.push(login, member.person?.attributes ?? {});
  }
  if (makesUsers(settings)) return askEduteams(link, login);
  if (!matchesByEmail(settings)) return findUser(link, 'username', login);
  return member.person?.email ? findUser(link, 'email', member.person.email) : undefined;
}

async function askEduteams({ b }: Link, cuid: string): Promise<string | undefined> {
  try {
    return (await b.ask('remote-eduteams/', { cuid }, z.object({ uuid: Uuid }))).uuid;
  } catch (error) {
    if (hasStatus(error, 404)) return undefined;
    throw error;
  }
}

/** B's filters also match a part of the text, and several people may share an address. */
async function findUser(
  { b }: Link,
  key: 'username' | 'email',
  value: string,
): Promise<string | undefined> {
  const rows = await b.list('users/', UserRow, { [key]: value, field: ['uuid', key] });
  const [match, another] = rows.filter((row) =>
    key === 'email' ? emailKey(row.email) === emailKey(value) : row.username === value,
  );
  return another ? undefined : match?.uuid;
}
