import { z } from 'zod';
import { type Answer, CREATED, OK } from '../http/messages.js';
import { invalid, refusal } from '../http/refusal.js';
import { type Call, parseBody, type Routes, uuidField } from '../http/route.js';
import { BILLING_TYPES, type Component, LIMIT_PERIODS, type Offering } from '../model/records.js';
import { newUuid } from '../model/uuid.js';
import { findOffering } from './offerings.js';

const optionalInteger = z.int().nullish();

const coreFields = z.object({
  type: z.string().min(1).max(50),
  name: z.string().min(1).max(150),
  billing_type: z.enum(BILLING_TYPES),
  measured_unit: z.string().max(30).optional(),
  unit_factor: z.int().optional(),
  limit_period: z.enum(LIMIT_PERIODS).nullish(),
  limit_amount: optionalInteger,
});

const oldDetails = z.object({
  description: z.string().optional(),
  article_code: z.string().optional(),
  is_boolean: z.boolean().optional(),
  is_prepaid: z.boolean().optional(),
  min_value: optionalInteger,
  max_value: optionalInteger,
  max_available_limit: optionalInteger,
  default_limit: optionalInteger,
  min_prepaid_duration: optionalInteger,
  max_prepaid_duration: optionalInteger,
});

const newerDetails = oldDetails.extend({
  prepaid_duration_step: optionalInteger,
  min_renewal_duration: optionalInteger,
  max_renewal_duration: optionalInteger,
  renewal_duration_step: optionalInteger,
});

/** A field that is left out keeps its value, except `limit_period`, which must be sent again. */
function readComponent(call: Call, offering: Offering, old?: Component): Component {
  const body = parseBody(call, coreFields);
  const details = parseBody(call, call.world.isNewer ? newerDetails : oldDetails);
  if (offering.components.some((other) => other !== old && other.type === body.type)) {
    throw invalid('type', 'The offering already has a component of this type.');
  }
  return {
    uuid: old?.uuid ?? newUuid(),
    type: body.type,
    name: body.name,
    billingType: body.billing_type,
    measuredUnit: body.measured_unit ?? old?.measuredUnit ?? '',
    unitFactor: body.unit_factor ?? old?.unitFactor ?? 1,
    limitPeriod: body.limit_period ?? null,
    limitAmount: body.limit_amount === undefined ? (old?.limitAmount ?? null) : body.limit_amount,
    details: { ...old?.details, ...details },
  };
}

function createComponent(call: Call): Answer {
  const offering = findOffering(call);
  offering.components.push(readComponent(call, offering));
  return CREATED;
}

function updateComponent(call: Call): Answer {
  const offering = findOffering(call);
  const { uuid } = parseBody(call, z.object({ uuid: uuidField }));
  const component = offering.components.find((row) => row.uuid === uuid);
  if (!component) throw refusal(404, 'Component not found.');
  Object.assign(component, readComponent(call, offering, component));
  return OK;
}

export const componentRoutes: Routes = {
  'POST marketplace-provider-offerings/{uuid}/create_offering_component/': createComponent,
  'POST marketplace-provider-offerings/{uuid}/update_offering_component/': updateComponent,
};
