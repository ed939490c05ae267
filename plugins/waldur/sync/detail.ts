import type { Member } from 'waldur-site-agent/sdk';

/** A write that keeps one field of A and B in step. Waldur may refuse it, which is no failure. */
export type FieldWrite =
  | { readonly kind: 'effective-id'; readonly uuid: string; readonly value: string }
  | {
      readonly kind: 'end-date';
      readonly side: 'a' | 'b';
      readonly uuid: string;
      readonly value: string | null;
    }
  | {
      readonly kind: 'project';
      readonly side: 'a' | 'b';
      readonly uuid: string;
      readonly field: string;
      readonly value: string | boolean | null;
    };

/** What `observe` leaves for `apply` in an adjustment. */
export type Detail = FieldWrite | { readonly kind: 'roles'; readonly member: Member };
