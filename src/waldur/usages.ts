import { z } from 'zod';
import type { Query, WaldurClient } from './client.js';
import { DecimalText, fieldsOf, Uuid, UuidInUrl } from './fields.js';

const TotalRow = z.object({
  uuid: Uuid,
  resource_uuid: Uuid,
  type: z.string(),
  usage: DecimalText,
  billing_period: z.iso.date(),
  date: z.string(),
});
export type TotalRow = z.infer<typeof TotalRow>;

const UserUsageRow = z.object({
  uuid: Uuid,
  /** The total's row, which says the resource, component and month. */
  component_usage: UuidInUrl,
  username: z.string(),
  usage: DecimalText,
});
export type UserUsageRow = z.infer<typeof UserUsageRow>;

const TOTALS = 'marketplace-component-usages/';

export function listTotals(waldur: WaldurClient, filter: Query): Promise<TotalRow[]> {
  return waldur.list(TOTALS, TotalRow, { ...filter, field: fieldsOf(TotalRow) });
}

export function listUserUsages(waldur: WaldurClient, filter: Query): Promise<UserUsageRow[]> {
  const query = { ...filter, field: fieldsOf(UserUsageRow) };
  return waldur.list('marketplace-component-user-usages/', UserUsageRow, query);
}

export interface TotalsWrite {
  readonly resource: string;
  /** Picks the month. Without it the server takes its present one. */
  readonly date?: string;
  readonly usages: readonly { type: string; amount: string }[];
}

/** Replaces the month's figures for the components named. */
export function setTotals(waldur: WaldurClient, write: TotalsWrite): Promise<void> {
  return waldur.send('POST', `${TOTALS}set_usage/`, write);
}

export interface UserUsageWrite {
  readonly username: string;
  readonly usage: string;
  /** The offering user's URL. Waldur stores it only when it makes the row. */
  readonly user?: string;
}

export function setUserUsages(
  waldur: WaldurClient,
  totalUuid: string,
  usages: readonly UserUsageWrite[],
): Promise<void> {
  return waldur.send('POST', `${TOTALS}${totalUuid}/set_user_usages/`, { usages });
}
