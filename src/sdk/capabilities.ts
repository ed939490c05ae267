import type { Limits, Resource } from './allocation.js';
import type { Adjustment, Change, Outcome } from './changes.js';

/** What Waldur's periodic usage policy wants for one allocation. The values are final. */
export interface PeriodicSettings {
  readonly resource: Resource;
  readonly fairshare: number | undefined;
  /** Such as `GrpTRESMins`. Missing when the backend's own setting decides. */
  readonly limitType: string | undefined;
  /** In the backend's units and names, so no unit factor applies. */
  readonly limits: Readonly<Record<string, number>>;
  /** Set when usage is to be reset. A request that comes again has the same id: reset only once. */
  readonly resetId: string | undefined;
}

export type SettingChange = Pick<Adjustment, 'setting' | 'from' | 'to'>;

export interface PeriodicResult {
  readonly outcome: Outcome;
  /** The command lines really run, in order. */
  readonly commands: readonly string[];
  /** What has been changed, for the audit log, even if the rest failed. */
  readonly changes: readonly SettingChange[];
  readonly mode: 'production' | 'emulator';
}

export interface PeriodicLimits {
  apply(settings: PeriodicSettings): Promise<PeriodicResult>;
}

/** An allocation on the backend that Waldur could take over. */
export interface Importable {
  readonly backendId: string;
  readonly projectSlug: string;
  /** Waldur's project, where the backend knows it. It wins over the slug. */
  readonly projectUuid?: string;
  /** In Waldur's units. */
  readonly limits: Limits;
}

export interface Importer {
  /** All of them. The core leaves out those that Waldur already has. */
  list(): Promise<Importable[]>;
}

export interface HomeDirectories {
  /** One outcome for each name, in order. */
  ensure(usernames: readonly string[]): Promise<Outcome[]>;
}

/** One thing to do that concerns no single allocation, in words for the plan and the audit log. */
export interface Chore<Detail = unknown> {
  /** Such as "QoS debug". */
  readonly subject: string;
  /** Such as "set Priority". */
  readonly action: string;
  readonly from?: string;
  readonly to?: string;
  /** Whatever `apply` needs. The core does not look inside. */
  readonly detail: Detail;
}

/** Work for the offering as a whole. It comes first in each whole membership pass. */
export interface Upkeep<Detail = unknown> {
  /** Writes nothing. The cause is `event` when the backend's own event source has asked. */
  plan(cause: 'pass' | 'event'): Promise<Chore<Detail>[]>;
  /** One outcome for each chore, in order. */
  apply(chores: readonly Chore<Detail>[]): Promise<Outcome[]>;
}

/** Where the agent should look afresh: at all open orders, the upkeep, or one of its resources. */
export type Hint =
  { readonly kind: 'orders' | 'upkeep' } | { readonly kind: 'resource'; readonly uuid: string };

/** News from the backend. It is followed in event mode, and only ever hastens what polling does. */
export interface EventSource {
  follow(look: (hint: Hint) => void, signal: AbortSignal): Promise<void>;
}

/** One line of `agent diagnostics`. */
export type Finding =
  | { readonly status: 'ok'; readonly subject: string; readonly detail: string }
  | {
      /** A warning does not fail the command. */
      readonly status: 'warning' | 'failed';
      readonly subject: string;
      readonly detail: string;
      /** What the operator should do about it. */
      readonly advice: string;
    };

export interface Diagnostics<Detail = unknown> {
  /** Writes nothing. One check that fails does not hide the others. */
  check(): Promise<Finding[]>;
  /** Command lines with which an operator could make this change by hand. Writes nothing. */
  commandsFor?(change: Change<Detail>): Promise<string[]>;
}

/** Someone who needs a name at the site. */
export interface NewUser {
  readonly userUuid: string;
  /** What Waldur exposes: `username` (their login there), `email` and so on. Never log these. */
  readonly attributes: Readonly<Record<string, unknown>>;
}

export type UsernameAnswer =
  | { readonly status: 'named'; readonly username: string }
  | { readonly status: 'not-yet' }
  /** The person has to act first. Waldur shows them the message and the link. */
  | {
      readonly status: 'needs-linking' | 'needs-validation';
      readonly message: string;
      readonly url?: string;
    }
  | { readonly status: 'failed'; readonly error: Error };

export interface UsernameSource {
  /** Asked again until it gives a name, so look for an existing account before making one. */
  nameFor(user: NewUser): Promise<UsernameAnswer>;
}
