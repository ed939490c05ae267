import type { Allocation, Limits, Member, Resource } from './allocation.js';

/** The Waldur order that asks for a change. */
export interface OrderRef {
  readonly uuid: string;
  /** The token of an earlier `pending` outcome. Only a backend that gives tokens may trust it. */
  readonly token: string | undefined;
}

/**
 * A difference that only the backend can see, such as a wrong QoS or parent account. `observe`
 * reports it and `apply` gets it back, so that the core can show and audit it on the way.
 */
export interface Adjustment<Detail = unknown> {
  /** For people: "QoS", "parent of p_climate". */
  readonly setting: string;
  readonly from: string;
  readonly to: string;
  /** A failure is logged but does not err the resource. */
  readonly bestEffort?: boolean;
  /** Whatever `apply` needs to make the change. The core does not look inside. */
  readonly detail: Detail;
}

/**
 * Make the allocation exist with its limits. It may exist already, in whole or in part: after a
 * crash, on Restore, or when an operator linked it. The backend may add the members in the same
 * step; the core adds those who are still missing before it finishes the order.
 */
export interface Create {
  readonly kind: 'create';
  readonly resource: Allocation;
  /** Missing when an operator asked for lost allocations to be made again. */
  readonly order?: OrderRef;
}

/** Give the allocation `resource.limits` (and, for prepaid components, `resource.endDate`). */
export interface Update {
  readonly kind: 'update';
  readonly resource: Resource;
  readonly previousLimits: Limits;
  /** Missing when the backend's limits have drifted and Waldur owns them. */
  readonly order?: OrderRef;
}

/** End the allocation. One that is already gone is done. */
export interface Terminate {
  readonly kind: 'terminate';
  readonly resource: Resource;
  readonly order: OrderRef;
}

export interface AddMember {
  readonly kind: 'add-member';
  readonly resource: Allocation;
  readonly member: Member;
}

export interface RemoveMember {
  readonly kind: 'remove-member';
  readonly resource: Allocation;
  /** As `observe` listed it. */
  readonly key: string;
  /** `unlisted` is inferred from Waldur's silence; the others Waldur says outright. */
  readonly reason: 'unlisted' | 'restricted' | 'closed';
}

export interface Adjust<Detail = unknown> {
  readonly kind: 'adjust';
  readonly resource: Allocation;
  readonly adjustment: Adjustment<Detail>;
}

/** One thing to do, as plain data. Every change must be safe to apply twice. */
export type Change<Detail = unknown> =
  Create | Update | Terminate | AddMember | RemoveMember | Adjust<Detail>;

export type Outcome =
  /** A `create` gives `backendId` where the backend chose it. */
  | { readonly status: 'done'; readonly backendId?: string }
  /** Not finished, and nothing is wrong. The same change comes again, with `token` if given. */
  | {
      readonly status: 'pending';
      readonly reason: string;
      readonly token?: string;
      readonly backendId?: string;
    }
  /** It may work later. Waldur is told nothing and the change is tried again. */
  | { readonly status: 'retry'; readonly error: Error }
  /** It will not work. The order or resource is erred; a member's failure is only logged. */
  | {
      readonly status: 'failed';
      readonly error: Error;
      /** Outside an order: it is expected, so it errs nothing and does not fail the pass. */
      readonly isWarning?: boolean;
    };
