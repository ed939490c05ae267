import { z } from 'zod';
import { invalid } from '../http/refusal.js';
import type { Call } from '../http/route.js';
import { owns } from '../model/access.js';
import type { Component, OfferingUser, Resource, Usage } from '../model/records.js';
import { sumOf, type UsageSlot } from '../model/usage.js';

export const amountField = z
  .union([z.string(), z.number().transform(String)])
  .pipe(z.string().regex(/^-?\d{1,18}(\.\d{1,2})?$/, 'At most 18 digits and 2 decimal places.'))
  .transform(Number);

export const dateField = z.iso.datetime({ offset: true, local: true }).optional();

/** Only the provider organisation may say when usage happened. */
export function readDate({ world, user }: Call, resource: Resource, text: string): Date {
  if (!owns(user, resource.offering.customer)) {
    throw invalid('date', 'Only staff users and service providers can specify a date.');
  }
  return world.clock.parse(text);
}

export function refuseBackfill({ world, user }: Call, { component, date }: UsageSlot): void {
  const { clock } = world;
  const isPast = clock.billingPeriodOf(date) < clock.billingPeriodOf(clock.now());
  if (isPast && component.billingType === 'usage' && !user.isStaff) {
    throw invalid('date', 'Only staff may specify a date when backfilling past billing periods.');
  }
}

/** The stored figure counts too, although the new one would replace it. */
export function refuseOverLimit({ world }: Call, slot: UsageSlot, amount: number): void {
  const { billingType, limitPeriod, limitAmount } = slot.component;
  if (billingType !== 'usage' || limitPeriod === null || limitAmount === null) return;
  const window = limitWindow(limitPeriod, world.clock.billingPeriodOf(slot.date));
  const stored = slot.resource.usages.filter(
    (row) =>
      row.component === slot.component && limitWindow(limitPeriod, row.billingPeriod) === window,
  );
  if (sumOf(stored).plus(amount).greaterThan(limitAmount)) {
    throw invalid('non_field_errors', `Total amount exceeds limit of ${limitAmount}.`);
  }
}

export function refuseOverUserLimit(
  total: Usage,
  figure: { username: string; amount: number; offeringUser: OfferingUser | null },
): void {
  const rule = total.resource.userLimits.find(
    (row) => row.component === total.component && row.offeringUser === figure.offeringUser,
  );
  const stored = total.users.get(figure.username)?.amount ?? 0;
  if (rule && sumOf([figure]).plus(stored).greaterThan(rule.limit)) {
    throw invalid('non_field_errors', `Usage limit exceeded. Maximum allowed: ${rule.limit}.`);
  }
}

/** A name shared by all the billing periods that one limit spans. */
function limitWindow(period: NonNullable<Component['limitPeriod']>, billingPeriod: string): string {
  const year = billingPeriod.slice(0, 4);
  const quarter = Math.ceil(Number(billingPeriod.slice(5, 7)) / 3);
  return { month: billingPeriod, quarterly: `${year}-Q${quarter}`, annual: year, total: 'all' }[
    period
  ];
}
