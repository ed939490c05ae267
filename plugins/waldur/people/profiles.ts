import { createHash } from 'node:crypto';
import {
  attempt,
  attributesOf,
  hasStatus,
  listProfiles,
  z,
  type Chore,
  type Outcome,
  type ProfileRow,
  type Upkeep,
} from 'waldur-site-agent/sdk';
import type { Link } from '../link.js';
import { profileOf, type Bridge } from '../target/bridge.js';
import { checkAccess } from '../target/orders.js';
import { listGrants, listProjects } from '../target/projects.js';

const STATE_KEY = 'pushed';
const LEFT_STATES = ['Requested deletion', 'Deleting', 'Error deleting', 'Deleted'];
const NEEDED_FIELDS = ['username', 'first_name', 'last_name', 'email'];

/** By login, a digest of the profile that B has been given. It also tells who has since left. */
const Pushed = z.record(z.string(), z.string());

interface Push {
  readonly login: string;
  /** Missing for someone who has left. */
  readonly profile?: Readonly<Record<string, unknown>>;
}

function digestOf(profile: unknown): string {
  return createHash('sha256').update(JSON.stringify(profile)).digest('hex').slice(0, 16);
}

/** The attributes that B needs and A's offering does not expose; none if A does not say. */
export async function unexposedFields({ a, offering }: Link): Promise<string[]> {
  const path = `marketplace-provider-offerings/${offering.uuid}/user-attribute-config/`;
  try {
    const config = await a.get(path, z.object({ exposed_fields: z.array(z.string()) }));
    const exposed = config.exposed_fields.flatMap((name) =>
      name === 'full_name' ? ['first_name', 'last_name'] : name,
    );
    return NEEDED_FIELDS.filter((name) => !exposed.includes(name));
  } catch (error) {
    if (hasStatus(error, 403, 404)) return [];
    throw error;
  }
}

/** Keeps B's copy of each offering user's profile current, and withdraws those who have left. */
export class ProfileSync implements Upkeep<Push> {
  #hasCheckedFields = false;

  constructor(
    private readonly link: Link,
    private readonly bridge: Bridge,
  ) {}

  async plan(): Promise<Chore<Push>[]> {
    await this.#checkFields();
    const [rows, pushed] = await Promise.all([
      listProfiles(this.link.a, this.link.offering.uuid),
      this.#pushed(),
    ]);
    const current = rows.filter((row) => !LEFT_STATES.includes(row.state));
    const pushes = current
      .filter((row) => this.#mayPush(row))
      .map((row) => ({ login: loginOf(row), profile: profileOf(attributesOf(row)) }))
      .filter(({ login, profile }) => login !== '' && pushed.get(login) !== digestOf(profile));
    // A list that shows nobody, or a row without its login, says nothing about who has left.
    const isTelling = rows.length > 0 && rows.every((row) => loginOf(row) !== '');
    const staying = new Set(current.map(loginOf));
    const unlisted = isTelling ? [...pushed.keys()].filter((login) => !staying.has(login)) : [];
    const leavers = await this.#withoutRoles(unlisted);
    return [
      ...pushes.map((detail) => choreOf('push profile to the target', detail)),
      ...leavers.map((login) => choreOf("remove from the target's identity bridge", { login })),
    ];
  }

  async apply(chores: readonly Chore<Push>[]): Promise<Outcome[]> {
    const pushed = await this.#pushed();
    const send = async ({ login, profile }: Push): Promise<void> => {
      await (profile ? this.bridge.push(login, profile) : this.bridge.remove(login));
      if (profile) pushed.set(login, digestOf(profile));
      else pushed.delete(login);
    };
    const outcomes = await Promise.all(chores.map(({ detail }) => attempt(() => send(detail))));
    await this.link.state.set(STATE_KEY, Object.fromEntries(pushed));
    return outcomes;
  }

  /** For a new user, so that B need not wait for the next whole pass. */
  async pushNew(userUuid: string): Promise<void> {
    const rows = await listProfiles(this.link.a, this.link.offering.uuid, { user_uuid: userUuid });
    const row = rows.find((one) => one.user_uuid === userUuid);
    if (!row || !this.#mayPush(row) || loginOf(row) === '') return;
    const detail = { login: loginOf(row), profile: profileOf(attributesOf(row)) };
    const [outcome] = await this.apply([choreOf('push profile to the target', detail)]);
    if (outcome && 'error' in outcome) throw outcome.error;
  }

  async isPushed(login: unknown): Promise<boolean> {
    return typeof login === 'string' && (await this.#pushed()).has(login);
  }

  #mayPush(row: ProfileRow): boolean {
    const needsConsent = this.link.settings.fetch_consented_users_only;
    return !row.is_restricted && (!needsConsent || row.has_consent === true);
  }

  /**
   * B may deactivate whoever is removed, and A's list can hide people. So someone who still has a
   * role on B stays: another offering needs them, or the removal guard holds them.
   */
  async #withoutRoles(logins: readonly string[]): Promise<string[]> {
    if (logins.length === 0) return [];
    await checkAccess(this.link);
    const projects = await listProjects(this.link);
    const grants = await Promise.all(projects.map(({ uuid }) => listGrants(this.link, uuid)));
    const holders = new Set(grants.flat().map((grant) => grant.user_username));
    return logins.filter((login) => !holders.has(login));
  }

  async #pushed(): Promise<Map<string, string>> {
    return new Map(Object.entries((await this.link.state.get(STATE_KEY, Pushed)) ?? {}));
  }

  async #checkFields(): Promise<void> {
    if (this.#hasCheckedFields) return;
    const missing = await unexposedFields(this.link);
    this.#hasCheckedFields = true;
    if (missing.length === 0) return;
    this.link.log.warn(
      `The offering does not expose ${missing.join(', ')}, which the target needs`,
    );
  }
}

function loginOf({ user_username: login }: ProfileRow): string {
  return typeof login === 'string' ? login : '';
}

function choreOf(action: string, detail: Push): Chore<Push> {
  return { subject: `user ${detail.login}`, action, detail };
}
