import { BackendError, hasStatus, Uuid, z, type Member, type Outcome } from 'waldur-site-agent/sdk';
import type { Link } from '../link.js';
import { listGrants, type Grant } from '../target/projects.js';
import { grantsOf, resolveUser, rolesOf } from './identity.js';

const RoleRow = z.object({ uuid: Uuid, name: z.string() });

export async function findRole({ b }: Link, name: string): Promise<string> {
  const rows = await b.list('roles/', RoleRow, { name, field: ['uuid', 'name'] });
  const [role, another] = rows.filter((row) => row.name === name);
  if (role && !another) return role.uuid;
  throw new BackendError(`The target Waldur has ${role ? 'more than one' : 'no'} role ${name}.`);
}

function remembered<T>(known: Map<string, T>, key: string, find: () => T): T {
  const value = known.get(key) ?? find();
  known.set(key, value);
  return value;
}

/** Changes roles on B for one batch, in which it looks each thing up once. */
export class RoleEditor {
  readonly #roles = new Map<string, Promise<string>>();
  readonly #grants = new Map<string, Promise<Grant[]>>();
  /** Resources of one project ask for the same change, which is made once. */
  readonly #changes = new Map<string, Promise<Outcome>>();

  constructor(private readonly link: Link) {}

  /** Gives the member their roles, and only then takes any other away. */
  admit(project: string, member: Member): Promise<Outcome> {
    const key = `admit ${project} ${member.person?.uuid ?? member.username}`;
    return remembered(this.#changes, key, async (): Promise<Outcome> => {
      const { settings } = this.link;
      const wanted = rolesOf(settings, member);
      const roles = await Promise.all(wanted.map((name) => this.#role(name)));
      const held = grantsOf(settings, member, await this.#grantsIn(project));
      const user = held[0]?.user_uuid ?? (await resolveUser(this.link, member));
      if (user === undefined) {
        const error = new BackendError('The target Waldur has no such user, or more than one.');
        return { status: 'failed', error, isWarning: settings.user_not_found_action === 'warn' };
      }
      const own = held.filter((grant) => grant.user_uuid === user);
      for (const role of roles.filter((one) => !own.some((grant) => grant.role_uuid === one))) {
        await this.#change(project, 'add_user', user, role);
      }
      await this.#revoke(
        project,
        own.filter((grant) => !roles.includes(grant.role_uuid)),
      );
      return { status: 'done' };
    });
  }

  /** The user's UUID comes from the project's list, since asking the bridge would make the user. */
  dismiss(project: string, username: string): Promise<Outcome> {
    return remembered(
      this.#changes,
      `dismiss ${project} ${username}`,
      async (): Promise<Outcome> => {
        const grants = await this.#grantsIn(project);
        await this.#revoke(
          project,
          grants.filter((grant) => grant.user_username === username),
        );
        return { status: 'done' };
      },
    );
  }

  #role(name: string): Promise<string> {
    return remembered(this.#roles, name, () => findRole(this.link, name));
  }

  #grantsIn(project: string): Promise<Grant[]> {
    return remembered(this.#grants, project, () => listGrants(this.link, project));
  }

  async #revoke(project: string, grants: readonly Grant[]): Promise<void> {
    for (const { user_uuid: user, role_uuid: role } of grants) {
      await this.#change(project, 'delete_user', user, role);
    }
  }

  async #change(
    project: string,
    action: 'add_user' | 'delete_user',
    user: string,
    role: string,
  ): Promise<void> {
    try {
      await this.link.b.send('POST', `projects/${project}/${action}/`, { user, role });
    } catch (error) {
      if (!hasStatus(error, 400)) throw error;
      // B also answers 400 to what is done already, as by an attempt whose answer was lost.
      const grants = await listGrants(this.link, project);
      const isHeld = grants.some((grant) => grant.user_uuid === user && grant.role_uuid === role);
      if (isHeld !== (action === 'add_user')) throw error;
    }
  }
}
