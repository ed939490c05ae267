import { Decimal } from 'decimal.js';
import type { Component, OfferingUser, PlanPeriod, Resource, Usage } from './records.js';
import { store, type World } from './world.js';

/** What decides the row that a figure lands on. */
export interface UsageSlot {
  resource: Resource;
  component: Component;
  date: Date;
  planPeriod?: PlanPeriod;
}

export function sumOf(rows: Iterable<{ amount: number }>): Decimal {
  return [...rows].reduce((sum, row) => sum.plus(row.amount), new Decimal(0));
}

/** One row for each plan that the resource had in that month. */
export function rowsOfMonth(
  resource: Resource,
  component: Component,
  billingPeriod: string,
): Usage[] {
  return resource.usages.filter(
    (row) => row.component === component && row.billingPeriod === billingPeriod,
  );
}

export function findOrCreateTotal(world: World, slot: UsageSlot): Usage {
  const { resource, component, date } = slot;
  const billingPeriod = world.clock.billingPeriodOf(date);
  const planPeriod = slot.planPeriod ?? resource.planPeriods.find(({ end }) => !end || date < end);
  const rows = rowsOfMonth(resource, component, billingPeriod);
  const existing = rows.find((row) => row.planPeriod === planPeriod);
  if (existing) return existing;
  const row = store(world.usages, {
    ...world.stamp(),
    resource,
    component,
    planPeriod,
    billingPeriod,
    date,
    amount: 0,
    description: '',
    recurring: false,
    users: new Map(),
  });
  resource.usages.push(row);
  return row;
}

/** After a change of plan, what was billed under the other plans is not billed again. */
export function writeTotal(world: World, slot: UsageSlot, amount: number): Usage {
  const row = findOrCreateTotal(world, slot);
  const month = rowsOfMonth(row.resource, row.component, row.billingPeriod);
  const frozen =
    row.component.billingType === 'usage' ? month.filter((other) => other !== row) : [];
  row.amount =
    frozen.length > 0 ? Math.max(0, sumOf(frozen).negated().plus(amount).toNumber()) : amount;
  row.date = slot.date;
  world.touch(row);
  return row;
}

export function writeUserUsage(
  world: World,
  total: Usage,
  figure: { username: string; amount: number; offeringUser: OfferingUser | null },
): void {
  const row = total.users.get(figure.username) ?? { ...world.stamp(), total, ...figure };
  row.amount = figure.amount;
  world.touch(row);
  total.users.set(row.username, row);
}
