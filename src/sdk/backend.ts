import type { Decimal } from 'decimal.js';
import type { Allocation, Member, Resource } from './allocation.js';
import type {
  Diagnostics,
  EventSource,
  HomeDirectories,
  Importer,
  PeriodicLimits,
  Upkeep,
  UsernameSource,
} from './capabilities.js';
import type { Adjustment, Change, Outcome } from './changes.js';

/** What a backend holds for an allocation that exists. */
export interface Present<Detail = unknown> {
  readonly state: 'present';
  /** The name of everyone who has access now. All of them, or `observe` fails. */
  readonly members: readonly string[];
  /** A second key by which a name is recognised, such as an e-mail address. It is never logged. */
  readonly aliases?: ReadonlyMap<string, string>;
  /**
   * Its limits in Waldur's units; null where it has none. Leave out a component whose limit cannot
   * be read back exactly, because the core may copy these figures into Waldur.
   */
  readonly limits?: Readonly<Record<string, number | null>>;
  readonly adjustments?: readonly Adjustment<Detail>[];
  /** Shown to users in Waldur. Describes the allocation once the adjustments are made. */
  readonly metadata?: Readonly<Record<string, unknown>>;
}

/** `absent` is a definite answer. Whatever could not be asked is `unreadable`. */
export type Observation<Detail = unknown> =
  | Present<Detail>
  | { readonly state: 'absent' }
  | { readonly state: 'unreadable'; readonly error: Error };

/**
 * For a backend that keeps people in projects of its own. Its members come with `person`, also
 * before they have a username, and from the moment that the allocation has an id.
 */
export interface TeamRules {
  /** Whether this resource of the same project, in any offering, has the same team on the backend. */
  isSharedWith(sibling: Resource): boolean;
  /** Only those who have accepted the offering's terms of service are added. */
  readonly consentedOnly: boolean;
}

/** Orders and members. Each method takes a batch, so that a backend can work in bulk. */
export interface Provisioner<Detail = unknown> {
  /** One observation for each allocation, in order. Writes nothing. Throw if none can be read. */
  observe(allocations: readonly Allocation[]): Promise<Observation<Detail>[]>;
  /** One outcome for each change, in order. The backend may merge and reorder the work. */
  apply(changes: readonly Change<Detail>[]): Promise<Outcome[]>;
  /**
   * Which of these ids exist on the backend. With this method the core names new allocations by
   * the offering's naming policy; without it the backend does, in the outcome of `create`.
   */
  takenIds?(candidates: readonly string[]): Promise<ReadonlySet<string>>;
  /**
   * The names or aliases under which `observe` may list this member; by default the username as it
   * is. Someone who has none is not added.
   */
  memberKeys?(member: Member): readonly string[];
  /** Throws if the backend is away. Orders then stay as they are, and are not even approved. */
  ready?(): Promise<void>;
  readonly teams?: TeamRules;
}

/** A calendar month in the configured time zone. */
export interface Month {
  /** YYYY-MM. */
  readonly id: string;
  readonly start: Date;
  /** The start of the next month. */
  readonly end: Date;
}

/** Usage by component type, in Waldur's units and not yet rounded. */
export type Amounts = ReadonlyMap<string, Decimal>;

/** One allocation's whole month so far. Both maps are empty when nothing was used. */
export interface Usage {
  readonly total: Amounts;
  readonly byUser: ReadonlyMap<string, Amounts>;
}

/** What one job, or one run of it, adds to a month. */
export interface UsageItem {
  readonly job: string;
  /** What a bill is broken down by, such as `user` and `qos`. The keys are the same for all. */
  readonly labels: Readonly<Record<string, string>>;
  readonly amounts: Amounts;
}

export interface Explanation {
  /** As `usage` gives it. */
  readonly total: Amounts;
  readonly items: readonly UsageItem[];
}

export interface Meter {
  /**
   * Usage by `backendId`. Leave out an allocation that does not exist, and give an error for one
   * that cannot be read: empty usage is billed as zero. Throw rather than return a part of a month.
   */
  usage(resources: readonly Resource[], month: Month): Promise<ReadonlyMap<string, Usage | Error>>;
  /** For `agent usage`. */
  explain?(resource: Resource, month: Month): Promise<Explanation>;
}

/** A backend is whichever of these capabilities it has. */
export interface Backend<Detail = unknown> {
  readonly provisioner?: Provisioner<Detail>;
  readonly meter?: Meter;
  readonly periodicLimits?: PeriodicLimits;
  readonly importer?: Importer;
  readonly homeDirectories?: HomeDirectories;
  readonly diagnostics?: Diagnostics<Detail>;
  readonly upkeep?: Upkeep;
  readonly events?: EventSource;
  /** For a plugin that `username_management_backend` names. */
  readonly usernames?: UsernameSource;
}

export type Capability = keyof Backend;
