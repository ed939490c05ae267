/** Amounts by component type, in Waldur's units. */
export type Limits = Readonly<Record<string, number>>;

export interface Named {
  readonly uuid: string;
  readonly slug: string;
  readonly name: string;
}

/** What Waldur says about one resource. UUIDs are 32 lower-case hex digits. */
export interface Resource {
  readonly uuid: string;
  /** Its name on the backend. Empty only in a `create` for which the backend chooses it. */
  readonly backendId: string;
  readonly name: string;
  readonly slug: string;
  readonly project: Named & { readonly description: string; readonly endDate: string | null };
  readonly customer: Named;
  /** From Waldur's two flags; `paused` wins over `downscaled`. */
  readonly status: 'active' | 'downscaled' | 'paused';
  readonly limits: Limits;
  /** What the customer filled in when ordering. */
  readonly attributes: Readonly<Record<string, unknown>>;
  /** What `observe` last had Waldur store. */
  readonly metadata: Readonly<Record<string, unknown>>;
  /** YYYY-MM-DD. */
  readonly startDate: string;
  /** YYYY-MM-DD, or null for a resource that does not expire. */
  readonly endDate: string | null;
}

/** A member as Waldur knows them. A text that Waldur withholds is empty. Log only `login`. */
export interface Person {
  readonly uuid: string;
  /** Their username in Waldur itself, which federations call the CUID. */
  readonly login: string;
  readonly email: string;
  readonly fullName: string;
  /** Such as `PROJECT.MANAGER`. */
  readonly roles: readonly string[];
  /** That of their offering user, such as `OK`. */
  readonly state: string;
  /** Those that the offering exposes: `first_name`, `birth_date` and so on. */
  readonly attributes: Readonly<Record<string, unknown>>;
}

/** A person, service account or course account that should have access. */
export interface Member {
  /** The name at the site (the offering username), as Waldur spells it. Empty only beside `person`. */
  readonly username: string;
  /** Only for a backend with `teams`, and never for a service or course account. */
  readonly person?: Person;
  /** Their own limits: empty if they have none, missing if that is not known. */
  readonly limits?: Limits;
}

/** A resource together with everyone who should have access to it. */
export interface Allocation extends Resource {
  readonly members: readonly Member[];
}
