import { hasStatus } from './errors.js';
import type { Logger } from './logger.js';

/** A role can be granted while the agent runs, so a refusal is not believed for ever. */
const ASK_AGAIN_AFTER_MS = 60 * 60_000;

/** What an offering manager's token may not do, and what follows from that. */
const CONSEQUENCES = {
  approve: 'approve orders, so they wait until a person approves them',
  'list-roles':
    "list all teams at once, so each project costs a request, nor see all users' own limits",
  'set-limits': "write limits, so Waldur does not follow the backend's",
  'set-metadata': 'write backend metadata',
  'refresh-last-sync': 'refresh "last sync"',
  'clear-error': 'clear the error text of a resource that has recovered',
  backdate: 'report past months, so usage after the last report of a month is not billed',
  'update-users': 'update offering users, so new users get no username from the agent',
  register: 'register the agent, so Waldur does not list it',
};

export type Right = keyof typeof CONSEQUENCES;

export const FORBIDDEN = Symbol('forbidden');

/** Learns what the token may do by trying each thing once, and warns once about the rest. */
export class TokenRights {
  readonly #refusedAt = new Map<Right, number>();
  readonly #granted = new Set<Right>();
  readonly #warnings = new Set<string>();
  readonly #firstTries = new Map<Right, Promise<unknown>>();

  constructor(private readonly log: Logger) {}

  isRefused(right: Right): boolean {
    return Date.now() - (this.#refusedAt.get(right) ?? -Infinity) < ASK_AGAIN_AFTER_MS;
  }

  isGranted(right: Right): boolean {
    return this.#granted.has(right);
  }

  /** For something that the agent may not do, which would otherwise be said in every pass. */
  warnOnce(message: string): void {
    if (!this.#warnings.has(message)) this.log.warn(message);
    this.#warnings.add(message);
  }

  /** The result of `call`, or `FORBIDDEN` if Waldur refuses it now or did so lately. */
  async attempt<T>(
    right: Right,
    call: () => Promise<T>,
    isRefusal: (error: unknown) => boolean = (error) => hasStatus(error, 403),
  ): Promise<T | typeof FORBIDDEN> {
    // The rest of a batch waits for the first try, so that a weak token costs one request.
    const firstTry = this.#firstTries.get(right);
    if (firstTry) await firstTry;
    if (this.isRefused(right)) return FORBIDDEN;

    const result = this.#try(right, call, isRefusal);
    if (!firstTry) this.#firstTries.set(right, Promise.allSettled([result]));
    return result;
  }

  async #try<T>(
    right: Right,
    call: () => Promise<T>,
    isRefusal: (error: unknown) => boolean,
  ): Promise<T | typeof FORBIDDEN> {
    try {
      const result = await call();
      this.#granted.add(right);
      return result;
    } catch (error) {
      if (!isRefusal(error)) throw error;
      this.warnOnce(`The token may not ${CONSEQUENCES[right]}. A provider owner's token may.`);
      this.#granted.delete(right);
      this.#refusedAt.set(right, Date.now());
      return FORBIDDEN;
    }
  }
}
