import { z } from 'zod';
import { announce } from '../messaging/announce.js';
import { keepFields, list } from '../http/listing.js';
import { type Answer, ok } from '../http/messages.js';
import { refusal, requirePermission } from '../http/refusal.js';
import { type Call, lookUp, newer, parseBody, type Routes } from '../http/route.js';
import { owns, provides } from '../model/access.js';
import type { Component, JsonObject, Offering } from '../model/records.js';
import { isBackendIdTaken } from '../model/resources.js';
import { offeringFields } from './fields.js';

const uniquenessQuestion = z.object({
  backend_id: z.string().min(1).max(255),
  check_all_offerings: z.boolean().default(false),
  use_offering_rules: z.boolean().default(false),
});

export function findOffering(call: Call): Offering {
  return lookUp(call, call.world.offerings, (offering) => provides(call.user, offering));
}

export function renderComponent(component: Component): JsonObject {
  return {
    ...component.details,
    uuid: component.uuid,
    type: component.type,
    name: component.name,
    billing_type: component.billingType,
    measured_unit: component.measuredUnit,
    unit_factor: component.unitFactor,
    limit_period: component.limitPeriod,
    limit_amount: component.limitAmount,
  };
}

function findPublicOffering(call: Call): Offering {
  return lookUp(call, call.world.offerings, (row) => row.shared || provides(call.user, row));
}

function listPublicPlans(call: Call): Answer {
  const offering = findPublicOffering(call);
  const offeringUrl = call.world.link('marketplace-public-offerings', offering);
  return ok(
    [...call.world.plans.values()]
      .filter((row) => row.offering === offering)
      .map(({ plan: { uuid, name } }) => ({
        url: `${offeringUrl}plans/${uuid}/`,
        uuid,
        name,
        archived: false,
        is_active: true,
      })),
  );
}

function showOffering(call: Call, collection: string, offering: Offering): Answer {
  return ok(
    keepFields(call, {
      url: call.world.link(collection, offering),
      uuid: offering.uuid,
      created: offering.created,
      name: offering.name,
      slug: offering.slug,
      type: offering.type,
      state: 'Active',
      shared: offering.shared,
      backend_id: offering.backendId,
      customer_uuid: offering.customer.uuid,
      customer_name: offering.customer.name,
      components: offering.components.map(renderComponent),
      plugin_options: offering.pluginOptions,
      partitions: offering.partitions.map((name) => ({ partition_name: name })),
    }),
  );
}

function listCustomers(call: Call): Answer {
  const offering = findOffering(call);
  const resources = [...call.world.resources.values()].filter((row) => row.offering === offering);
  const customers = new Set(resources.map((row) => row.project.customer));
  return list(call, [...customers], {
    render: (_world, { uuid, name, slug }) => ({ uuid, name, slug }),
  });
}

function showAttributeConfig(call: Call): Answer {
  const offering = findOffering(call);
  requirePermission(owns(call.user, offering.customer));
  const { uuid, created, modified } = offering;
  return ok({
    ...offeringFields(offering),
    uuid,
    created,
    modified,
    exposed_fields: offering.exposedFields,
    is_default: true,
  });
}

function checkUniqueBackendId(call: Call): Answer {
  const offering = findOffering(call);
  const question = parseBody(call, uniquenessQuestion);
  const isTaken = isBackendIdTaken(call.world, question.backend_id, (other) =>
    question.check_all_offerings
      ? other.offering.customer === offering.customer
      : other.offering === offering,
  );
  const pattern = question.use_offering_rules ? offering.backendIdRules.pattern : undefined;
  const isValid = pattern?.test(question.backend_id) ?? null;
  const errors = isValid === false ? ['The backend ID has the wrong format.'] : [];
  return ok({ is_unique: !isTaken, is_valid_format: isValid, errors });
}

function syncResources(call: Call): Answer {
  const { world, user } = call;
  const offering = findOffering(call);
  if (world.events.destinations(offering, 'offering_resources_sync').length === 0) {
    throw refusal(409, 'No agent is subscribed to this offering.');
  }
  announce(world, offering, 'offering_resources_sync', { requested_by_user_uuid: user.uuid });
  return { status: 202 };
}

export const offeringRoutes: Routes = {
  'GET marketplace-provider-offerings/{uuid}/': (call) =>
    showOffering(call, 'marketplace-provider-offerings', findOffering(call)),
  'GET marketplace-public-offerings/{uuid}/': (call) =>
    showOffering(call, 'marketplace-public-offerings', findPublicOffering(call)),
  'GET marketplace-public-offerings/{uuid}/plans/': listPublicPlans,
  'GET marketplace-provider-offerings/{uuid}/customers/': listCustomers,
  'GET marketplace-provider-offerings/{uuid}/user-attribute-config/': showAttributeConfig,
  'POST marketplace-provider-offerings/{uuid}/check_unique_backend_id/': checkUniqueBackendId,
  'POST marketplace-provider-offerings/{uuid}/sync_resources/': newer(syncResources),
};
