import {
  contains,
  equals,
  equalsNumber,
  type Filters,
  notBefore,
  untilEndOfDay,
  uuidOf,
} from '../http/filters.js';
import { list, type Listing } from '../http/listing.js';
import type { Call, Routes } from '../http/route.js';
import { isPartyTo } from '../model/access.js';
import type { JsonObject, Usage, UserUsage } from '../model/records.js';
import type { World } from '../model/world.js';
import { offeringFields, projectFields } from './fields.js';

function totalFilters<Row>(totalOf: (row: Row) => Usage): Filters<Row> {
  return {
    offering_uuid: uuidOf((row) => totalOf(row).resource.offering),
    resource_uuid: uuidOf((row) => totalOf(row).resource),
    project_uuid: uuidOf((row) => totalOf(row).resource.project),
    customer_uuid: uuidOf((row) => totalOf(row).resource.project.customer),
    type: equals((row) => totalOf(row).component.type),
    billing_period_year: equalsNumber((row) => totalOf(row).billingPeriod.slice(0, 4)),
    billing_period_month: equalsNumber((row) => totalOf(row).billingPeriod.slice(5, 7)),
    date_after: notBefore((row) => totalOf(row).date),
    date_before: untilEndOfDay((row) => totalOf(row).date),
  };
}

function figureFields(world: World, row: Usage | UserUsage, total: Usage): JsonObject {
  return {
    ...offeringFields(total.resource.offering),
    ...projectFields(total.resource.project),
    uuid: row.uuid,
    created: row.created,
    usage: world.settings.usageAsText ? row.amount.toFixed(2) : row.amount,
    resource_uuid: total.resource.uuid,
    resource_name: total.resource.name,
    measured_unit: total.component.measuredUnit,
    billing_period: total.billingPeriod,
    date: total.date,
  };
}

const TOTALS: Listing<Usage> = {
  render: (world, row) => ({
    ...figureFields(world, row, row),
    type: row.component.type,
    name: row.component.name,
    description: row.description,
    recurring: row.recurring,
  }),
  filters: { ...totalFilters((row) => row), billing_period: equals((row) => row.billingPeriod) },
  orderings: { usage: (row) => row.amount, billing_period: (row) => new Date(row.billingPeriod) },
};

const USER_FIGURES: Listing<UserUsage> = {
  render: (world, row) => ({
    ...figureFields(world, row, row.total),
    modified: row.modified,
    component_type: row.total.component.type,
    component_usage: world.link('marketplace-component-usages', row.total),
    username: row.username,
    user: row.offeringUser && world.link('marketplace-offering-users', row.offeringUser),
  }),
  filters: {
    ...totalFilters((row) => row.total),
    component_usage__billing_period: equals((row) => row.total.billingPeriod),
    username: contains((row) => row.username),
  },
  orderings: { usage: (row) => row.amount },
};

/** Newest first, so a write between two pages moves rows from one to the other. */
function visibleTotals({ world, user }: Call): Usage[] {
  return [...world.usages.values()]
    .filter((row) => isPartyTo(user, row.resource))
    .sort(
      (a, b) =>
        b.date.getTime() - a.date.getTime() || a.component.type.localeCompare(b.component.type),
    );
}

export const usageListRoutes: Routes = {
  'GET marketplace-component-usages/': (call) => list(call, visibleTotals(call), TOTALS),
  'GET marketplace-component-user-usages/': (call) =>
    list(
      call,
      visibleTotals(call).flatMap((total) => [...total.users.values()]),
      USER_FIGURES,
    ),
};
