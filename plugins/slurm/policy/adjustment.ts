/** What `observe` leaves for `apply` in an adjustment. */
export type Detail =
  | { readonly kind: 'parent'; readonly account: string; readonly parent: string }
  | { readonly kind: 'qos'; readonly qos: readonly string[] }
  | { readonly kind: 'submission'; readonly blocked: boolean }
  /** Only the TRES are named, since plain data cannot hold every count exactly. */
  | { readonly kind: 'limits'; readonly tres: readonly string[] };
