import type { UsernameAnswer, UsernameSource } from '../sdk/index.js';
import {
  attributesOf,
  clearComment,
  listUnfinishedUsers,
  moveOfferingUser,
  PENDING_LINKING,
  PENDING_VALIDATION,
  setOfferingUsername,
  type Transition,
  type ProfileRow,
} from '../waldur/offering-users.js';
import { FEW, type Pass } from './pass.js';

const UNBEGUN_STATES = ['Requested', 'Error creating'];
const WAITS = {
  'needs-linking': { state: PENDING_LINKING, transition: 'set_pending_account_linking' },
  'needs-validation': {
    state: PENDING_VALIDATION,
    transition: 'set_pending_additional_validation',
  },
} as const;

/** Whether the offering leaves naming to the provider, and lets it act on offering users. */
function namesUsers({ offering, rights }: Pass): boolean {
  const { username_generation_policy: policy, service_provider_can_create_offering_user: mayAct } =
    offering.plugin_options;
  if ((policy ?? 'service_provider') !== 'service_provider') return false;
  if (mayAct === true) return !rights.isRefused('update-users');
  rights.warnOnce(
    'The offering leaves usernames to the provider, but its option ' +
      'service_provider_can_create_offering_user is off, so the agent names nobody',
  );
  return false;
}

/** Those whom the next pass moves whatever the username backend answers. */
export async function listUsersToBegin(pass: Pass): Promise<ProfileRow[]> {
  const rows = namesUsers(pass) ? await listUnfinishedUsers(pass.waldur, pass.offering.uuid) : [];
  return rows.filter((row) => UNBEGUN_STATES.includes(row.state));
}

/** Takes the unfinished offering users, or those of `userUuids`, as far as each can go now. */
export async function assignUsernames(
  pass: Pass,
  source: UsernameSource,
  userUuids?: readonly string[],
): Promise<void> {
  if (!namesUsers(pass)) return;
  const filters = userUuids && userUuids.length <= FEW ? userUuids : [undefined];
  const lists = filters.map((uuid) => listUnfinishedUsers(pass.waldur, pass.offering.uuid, uuid));
  // One at a time, since a backend that numbers its accounts could give one name twice.
  for (const row of (await Promise.all(lists)).flat()) {
    try {
      await pass.rights.attempt('update-users', () => new Naming(pass, row).run(source));
    } catch (error) {
      const target = { kind: 'user', uuid: row.user_uuid } as const;
      pass.ledger.interrupted(target, `Offering user ${row.uuid} has no username yet`, error);
    }
  }
}

/** One offering user's way through Waldur's states. */
class Naming {
  #state: string;

  constructor(
    private readonly pass: Pass,
    private readonly row: ProfileRow,
  ) {
    this.#state = row.state;
  }

  async run(source: UsernameSource): Promise<void> {
    if (UNBEGUN_STATES.includes(this.#state)) {
      await this.#move('begin_creating', 'Creating');
    }
    const user = { userUuid: this.row.user_uuid, attributes: attributesOf(this.row) };
    await this.#follow(await source.nameFor(user));
  }

  async #follow(answer: UsernameAnswer): Promise<void> {
    switch (answer.status) {
      case 'named':
        return this.#name(answer.username);
      case 'needs-linking':
      case 'needs-validation': {
        const { state, transition } = WAITS[answer.status];
        const comment = { comment: answer.message, comment_url: answer.url };
        return this.#state === state ? undefined : this.#move(transition, state, comment);
      }
      case 'failed':
        this.pass.ledger.failed(`Offering user ${this.row.uuid} cannot be named`, answer.error);
        return this.#state === 'Creating'
          ? this.#move('set_error_creating', 'Error creating')
          : undefined;
      case 'not-yet':
        return undefined;
    }
  }

  async #name(username: string): Promise<void> {
    const { row, pass } = this;
    if (username.trim() === '') throw new Error('The username backend gave an empty name');
    const isPending = [PENDING_LINKING, PENDING_VALIDATION].includes(this.#state);
    if (username === row.username) {
      return this.#move(isPending ? 'set_validation_complete' : 'set_ok', 'OK');
    }
    // The name goes first: an `OK` user without one would never be looked at again.
    await setOfferingUsername(pass.waldur, row.uuid, username);
    this.#audit('set username', row.username, username);
    if (isPending) await clearComment(pass.waldur, row.uuid);
  }

  async #move(
    transition: Transition,
    to: string,
    comment?: Parameters<typeof moveOfferingUser>[3],
  ): Promise<void> {
    await moveOfferingUser(this.pass.waldur, this.row.uuid, transition, comment);
    this.#audit('set state in Waldur', this.#state, to);
    this.#state = to;
  }

  #audit(action: string, from: string, to: string): void {
    this.pass.ledger.changed({ allocation: `offering user ${this.row.uuid}`, action, from, to });
  }
}
