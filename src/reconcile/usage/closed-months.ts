import { z } from 'zod';
import type { Month, State } from '../../sdk/index.js';

const KEY = 'closed-months';
/** Waldur may reopen an invoice, or the token may become a staff user's. */
const ASK_AGAIN_AFTER_MS = 24 * 3_600_000;

/** When Waldur last refused each, by resource UUID and month. */
const Refusals = z.record(z.string(), z.number());

/** The months in which Waldur no longer takes a resource's billed usage. */
export class ClosedMonths {
  #hasNews = false;

  private constructor(
    private readonly state: State,
    private readonly refusals: Map<string, number>,
  ) {}

  static async load(state: State): Promise<ClosedMonths> {
    const stored = Object.entries((await state.get(KEY, Refusals)) ?? {});
    const recent = stored.filter(([, at]) => Date.now() - at < ASK_AGAIN_AFTER_MS);
    return new ClosedMonths(state, new Map(recent));
  }

  has(resourceUuid: string, month: Month): boolean {
    return this.refusals.has(`${resourceUuid} ${month.id}`);
  }

  add(resourceUuid: string, month: Month): void {
    this.refusals.set(`${resourceUuid} ${month.id}`, Date.now());
    this.#hasNews = true;
  }

  async save(): Promise<void> {
    if (this.#hasNews) await this.state.set(KEY, Object.fromEntries(this.refusals));
  }
}
