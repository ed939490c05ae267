/** Amounts by component type, in Waldur's units. */
export type Limits = Readonly<Record<string, number>>;

/** What Waldur says about one resource. UUIDs are 32 lower-case hex digits. */
export interface Resource {
  readonly uuid: string;
  /** Its name on the backend. Empty only in a `create` for which the backend chooses it. */
  readonly backendId: string;
  readonly name: string;
  readonly slug: string;
  readonly project: { readonly uuid: string; readonly slug: string; readonly name: string };
  readonly customer: { readonly uuid: string; readonly slug: string; readonly name: string };
  /** From Waldur's two flags; `paused` wins over `downscaled`. */
  readonly status: 'active' | 'downscaled' | 'paused';
  readonly limits: Limits;
  /** What the customer filled in when ordering. */
  readonly attributes: Readonly<Record<string, unknown>>;
  /** YYYY-MM-DD. */
  readonly startDate: string;
  /** YYYY-MM-DD, or null for a resource that does not expire. */
  readonly endDate: string | null;
}

/** A person, service account or course account that should have access. */
export interface Member {
  /** The name at the site (the offering username), as Waldur spells it. Never empty. */
  readonly username: string;
  /** Their own limits: empty if they have none, missing if that is not known. */
  readonly limits?: Limits;
}

/** A resource together with everyone who should have access to it. */
export interface Allocation extends Resource {
  readonly members: readonly Member[];
}
