import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import type { Change, RemoveMember, State } from '../../sdk/index.js';
import type { SyncPlan } from './plan.js';

const HOUR_MS = 3_600_000;
const STATE_KEY = 'held';

export interface GuardSettings {
  readonly max_removals: number;
  readonly max_percent: number;
  readonly hold_hours: number;
}

/** Since when (epoch milliseconds) each removal has been held, by resource UUID and member. */
const Holds = z.record(z.string(), z.number());
type Holds = z.infer<typeof Holds>;

export interface Ruling {
  readonly held: ReadonlySet<Change>;
  /** How many memberships the pass has looked at. */
  readonly memberships: number;
  /** All that are held afterwards, also on resources that this pass has not looked at. */
  readonly holds: Holds;
}

const keyOf = ({ resource, key }: RemoveMember): string => `${resource.uuid} ${key}`;

/** Only what is inferred from Waldur's silence can be a fault of Waldur. What it says is obeyed. */
function isInferredRemoval(change: Change): change is RemoveMember {
  return change.kind === 'remove-member' && change.reason === 'unlisted';
}

/** Holds back the removals of a pass that would remove suspiciously many members. */
export class RemovalGuard {
  #allowsAll = false;

  constructor(
    private readonly settings: GuardSettings,
    private readonly state: State,
  ) {}

  /** For a single pass that an operator has asked for. */
  allowAll(): void {
    this.#allowsAll = true;
  }

  /** Lets through what is held now, and nothing that comes later. */
  async release(): Promise<void> {
    const keys = Object.keys(await this.#read());
    await this.state.set(STATE_KEY, Object.fromEntries(keys.map((key) => [key, 0])));
  }

  /** Writes nothing. `isWhole` says that the plans cover the whole offering. */
  async rule(plans: readonly SyncPlan[], isWhole: boolean): Promise<Ruling> {
    const { max_removals: maxRemovals, max_percent: maxPercent, hold_hours: hours } = this.settings;
    const before = await this.#read();
    const now = Date.now();
    const sinceOf = (removal: RemoveMember): number => before[keyOf(removal)] ?? now;
    const isDue = (removal: RemoveMember): boolean =>
      this.#allowsAll || now - sinceOf(removal) >= hours * HOUR_MS;

    const removals = plans.flatMap((plan) => plan.changes.filter(isInferredRemoval));
    const undecided = removals.filter((removal) => !isDue(removal));
    const memberships = plans.reduce((sum, plan) => sum + plan.present.members.length, 0);
    const isTooMany =
      undecided.length > maxRemovals && undecided.length * 100 > memberships * maxPercent;
    // Events look at one project at a time, and must not let a held removal through piecemeal.
    const staysHeld = (removal: RemoveMember): boolean => !isWhole && keyOf(removal) in before;
    const held = new Set(undecided.filter((removal) => isTooMany || staysHeld(removal)));

    // One that is due keeps its entry until it is made, so that a failure does not hold it anew.
    const kept = removals.filter((one) => held.has(one) || (isDue(one) && keyOf(one) in before));
    const seen = new Set(plans.map((plan) => plan.row.uuid));
    const unseen = Object.entries(isWhole ? {} : before).filter(
      ([key]) => !seen.has(key.split(' ')[0] ?? ''),
    );
    const holds = Object.fromEntries([
      ...unseen,
      ...kept.map((one) => [keyOf(one), sinceOf(one)] as const),
    ]);
    return { held, memberships, holds };
  }

  /** Stores the holds, without those whose removal has been made. Gives how many are left. */
  async remember({ holds }: Ruling, made: readonly Change[]): Promise<number> {
    const gone = new Set(made.filter(isInferredRemoval).map(keyOf));
    const left = Object.entries(holds).filter(([key]) => !gone.has(key));
    if (!isDeepStrictEqual(Object.fromEntries(left), await this.#read())) {
      await this.state.set(STATE_KEY, left.length > 0 ? Object.fromEntries(left) : undefined);
    }
    return left.length;
  }

  explain({ held, memberships }: Ruling): string {
    return (
      `Holding ${held.size} removal(s) of ${memberships} membership(s) looked at, as so many may be a ` +
      'fault in Waldur. Check them with `agent plan`. To go ahead, run `agent allow-removals`, or add ' +
      `--allow-removals to a --once pass. They go by themselves after ${this.settings.hold_hours} hours.`
    );
  }

  async #read(): Promise<Holds> {
    return (await this.state.get(STATE_KEY, Holds)) ?? {};
  }
}
