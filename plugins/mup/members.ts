import { BackendError, OptionalText, z, type Member, type Outcome } from 'waldur-site-agent/sdk';
import { Refusal, route } from './client.js';
import type { Portal } from './portal.js';
import { readProject } from './projects.js';
import { emailKey, ensureUser, keysOf, type User } from './users.js';

const Identity = z.object({ username: OptionalText, email: OptionalText });
const Membership = Identity.extend({
  id: z.int(),
  active: z.boolean(),
  member: z.unknown().optional(),
}).transform(({ id, active, member, ...flat }) => {
  const { username, email } = Identity.safeParse(member).data ?? flat;
  return { id, active, email, name: username || `membership ${id}` };
});
export type Membership = z.infer<typeof Membership>;

export function listMemberships({ mup }: Portal, project: number): Promise<Membership[]> {
  return mup.get(route`projects/${project}/members/list`, z.array(Membership));
}

/** MUP may flip the status rather than set it, so this is only for one just seen to differ. */
async function toggle(portal: Portal, project: number, { id, active }: Membership): Promise<void> {
  await portal.mup.send('PUT', route`projects/${project}/members/${id}/toggle-status`, {
    active: !active,
  });
  const after = (await listMemberships(portal, project)).find((one) => one.id === id);
  if (after?.active === active) throw new BackendError('MUP did not change the membership.');
}

async function enrol({ mup }: Portal, project: number, { id, email }: User): Promise<void> {
  try {
    await mup.send('POST', route`projects/${project}/members/add`, {
      user_id: id,
      email,
      active: true,
    });
  } catch (error) {
    if (!(error instanceof Refusal && error.says('already a member'))) throw error;
  }
}

export async function addMember(portal: Portal, project: number, member: Member): Promise<Outcome> {
  const user = await ensureUser(portal, member);
  if (!user) {
    // Not `pending`, which would keep the whole order open for one person.
    const error = new BackendError(
      'MUP has no such user yet. One needs an e-mail address, an account in state OK, and perhaps approval in MUP.',
    );
    return { status: 'failed', error, isWarning: true };
  }
  const keys = keysOf(user.username, user.email);
  const own = (await listMemberships(portal, project)).filter(({ name, email }) =>
    keysOf(name, email).some((key) => keys.includes(key)),
  );
  if (own.some(({ active }) => active)) return { status: 'done' };
  if (own[0]) await toggle(portal, project, own[0]);
  else if (!keys.includes(emailKey((await readProject(portal, project)).pi)))
    await enrol(portal, project, user);
  return { status: 'done' };
}

export async function removeMember(portal: Portal, project: number, name: string): Promise<void> {
  for (const membership of await listMemberships(portal, project)) {
    if (membership.active && membership.name === name) await toggle(portal, project, membership);
  }
}
