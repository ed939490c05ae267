export interface WantedQos {
  readonly qos: readonly string[];
  /** Without one, the default changes only where the list would lack it. */
  readonly defaultQos?: string;
}

/** One value that an organisation's account should have. */
export interface Standing {
  readonly account: string;
  readonly field: 'priority' | 'fairshare';
  readonly value: string;
}

/** What `observe` leaves for `apply` in an adjustment. */
export type Detail =
  | { readonly kind: 'parent'; readonly account: string; readonly parent: string }
  | ({ readonly kind: 'qos' } & WantedQos)
  | { readonly kind: 'own-qos'; readonly name: string }
  | ({ readonly kind: 'standing' } & Standing)
  | { readonly kind: 'submission'; readonly blocked: boolean }
  /** Only the TRES are named, since plain data cannot hold every count exactly. */
  | { readonly kind: 'limits'; readonly tres: readonly string[] }
  | { readonly kind: 'user-limits'; readonly user: string }
  | { readonly kind: 'home'; readonly username: string };
