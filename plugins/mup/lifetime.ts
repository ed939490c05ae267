/** MUP does not say what period a total covers. One that never falls is not a month's. */
import {
  DecimalText,
  fieldsOf,
  z,
  type Amounts,
  type Month,
  type Resource,
} from 'waldur-site-agent/sdk';
import type { Portal } from './portal.js';

const Reported = z.object({ type: z.string(), usage: DecimalText, billing_period: z.string() });

/** A month of which Waldur has figures has passed this check, and may then outgrow the last. */
export async function looksLikeLifetime(
  { waldur }: Portal,
  resource: Resource,
  month: Month,
  totals: Amounts,
): Promise<boolean> {
  const query = { resource_uuid: resource.uuid, field: fieldsOf(Reported) };
  const rows = await waldur.list('marketplace-component-usages/', Reported, query);
  const latest = rows
    .map((row) => row.billing_period)
    .sort()
    .at(-1);
  if (latest === undefined || latest >= month.id) return false;
  const used = rows.filter((row) => row.billing_period === latest && Number(row.usage) > 0);
  const kept = used.flatMap(
    ({ type, usage }) => totals.get(type)?.toDecimalPlaces(2).gte(usage) ?? [],
  );
  return kept.length > 0 && kept.every(Boolean);
}
