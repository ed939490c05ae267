import { OptionalText, z, type Member, type Person } from 'waldur-site-agent/sdk';
import { route } from './client.js';
import { warnIfRefused, type Portal } from './portal.js';
import { userBody } from './profile.js';

const User = z.object({ id: z.int(), username: OptionalText, email: OptionalText });
export type User = z.infer<typeof User>;
const UserKeys = z.object({ user_ssh_keys: z.array(z.object({ key: OptionalText })).nullish() });
const Requests = z.array(z.object({ email: OptionalText }));

export const emailKey = (email: string): string => `mailto:${email.toLowerCase()}`;

/** What someone is recognised by, on either side. */
export function keysOf(username: string, email: string | undefined): string[] {
  return [...(username ? [username] : []), ...(email ? [emailKey(email)] : [])];
}

export function canRegister(member: Member): member is Member & { person: Person } {
  return member.username !== '' && member.person?.state === 'OK' && member.person.email !== '';
}

export async function findByEmail(
  { mup }: Portal,
  email: string | undefined,
): Promise<User | undefined> {
  return email ? mup.find(route`user/by-email/${email}`, User) : undefined;
}

/** The address comes first, since a namesake in MUP may be someone else. */
async function findUser(portal: Portal, { username, person }: Member): Promise<User | undefined> {
  return (
    (await findByEmail(portal, person?.email)) ??
    portal.mup.find(route`user/by-username/${username}`, User)
  );
}

async function register(portal: Portal, member: Member): Promise<User | undefined> {
  if (!canRegister(member)) return undefined;
  const { mup, settings } = portal;
  const requests = await mup.get(route`user/request/list/`, Requests);
  if (!requests.some(({ email }) => emailKey(email) === emailKey(member.person.email))) {
    await mup.send('POST', route`user/`, userBody(settings, member.username, member.person));
  }
  // The id in the answer may be that of a request, and so some other user's.
  return findUser(portal, member);
}

async function setMyAccessId({ mup }: Portal, { id }: User, cuid: string): Promise<void> {
  const { user_ssh_keys: keys } = await mup.get(route`user/view/${id}`, UserKeys);
  if (keys?.some(({ key }) => key === cuid)) return;
  await mup.send('POST', route`user/${id}/myaccessid`, { myaccessid: cuid });
}

/** Missing for someone who cannot be registered yet, or whose request awaits approval. */
export async function ensureUser(portal: Portal, member: Member): Promise<User | undefined> {
  const user = (await findUser(portal, member)) ?? (await register(portal, member));
  const cuid = member.person?.login;
  if (user && cuid) {
    await warnIfRefused(
      portal,
      `set the MyAccessID of ${member.username}`,
      setMyAccessId(portal, user, cuid),
    );
  }
  return user;
}
