import { z } from 'zod';
import { type Answer, CREATED } from '../http/messages.js';
import { invalid, requirePermission } from '../http/refusal.js';
import { type Call, parseBody, type Routes, uuidField } from '../http/route.js';
import { provides } from '../model/access.js';
import type { Component, PlanPeriod, Resource } from '../model/records.js';
import { writeTotal } from '../model/usage.js';
import {
  amountField,
  dateField,
  readDate,
  refuseBackfill,
  refuseOverLimit,
} from './usage-rules.js';

const REPORTABLE_STATES = ['OK', 'Updating', 'Terminating'];
const REPORTABLE_BILLING = ['usage', 'limit', 'one'];

const totalsReport = z.object({
  resource: uuidField.optional(),
  plan_period: uuidField.optional(),
  date: dateField,
  usages: z.array(
    z.object({
      type: z.string(),
      amount: amountField,
      description: z.string().default(''),
      recurring: z.boolean().default(false),
    }),
  ),
});

function findPlanPeriod({ world }: Call, uuid: string): PlanPeriod {
  const { clock } = world;
  const period = world.planPeriods.get(uuid);
  if (!period) throw invalid('plan_period', 'Object does not exist.');
  if (period.end && clock.billingPeriodOf(period.end) < clock.billingPeriodOf(clock.now())) {
    throw invalid('plan_period', 'Billing period is closed.');
  }
  return period;
}

function requireReportable(call: Call, resource: Resource | undefined): Resource {
  if (!resource) throw invalid('resource', 'Object does not exist.');
  requirePermission(provides(call.user, resource.offering));
  if (!resource.plan) throw invalid('resource', 'Resource must have a plan.');
  if (!REPORTABLE_STATES.includes(resource.state)) {
    throw invalid('resource', 'Resource is not in valid state.');
  }
  return resource;
}

function findComponent({ offering }: Resource, type: string): Component {
  const component = offering.components.find((row) => row.type === type);
  if (!component || !REPORTABLE_BILLING.includes(component.billingType)) {
    throw invalid('non_field_errors', `These components are invalid: ${type}.`);
  }
  return component;
}

function setUsage(call: Call): Answer {
  const { world } = call;
  const report = parseBody(call, totalsReport);
  const planPeriod = report.plan_period ? findPlanPeriod(call, report.plan_period) : undefined;
  const resource = requireReportable(
    call,
    planPeriod?.resource ?? world.resources.get(report.resource ?? ''),
  );
  const date = report.date ? readDate(call, resource, report.date) : world.clock.now();
  if (date > world.clock.now()) throw invalid('date', 'Cannot submit usage for future dates.');
  const isInvoiceOpen =
    world.isNewer && world.settings.openInvoices.includes(world.clock.billingPeriodOf(date));

  // All items are checked before any is stored.
  const writes = report.usages.map((item) => {
    const slot = { resource, component: findComponent(resource, item.type), date, planPeriod };
    if (!isInvoiceOpen) refuseBackfill(call, slot);
    refuseOverLimit(call, slot, item.amount);
    return { slot, item };
  });
  for (const { slot, item } of writes) {
    const row = writeTotal(world, slot, item.amount);
    row.description = item.description;
    row.recurring = item.recurring;
  }
  return CREATED;
}

export const usageTotalRoutes: Routes = {
  'POST marketplace-component-usages/set_usage/': setUsage,
};
