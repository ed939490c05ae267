import { z } from 'zod';
import { type Answer, OK, ok } from '../http/messages.js';
import { invalid, requirePermission, requireState } from '../http/refusal.js';
import {
  type Call,
  jsonObjectField,
  linkField,
  newer,
  parseBody,
  referenced,
  type Routes,
} from '../http/route.js';
import { consumes, owns } from '../model/access.js';
import { requestOfferingUsers } from '../model/members.js';
import { isOpen, moveOrder, placeOrder } from '../model/orders.js';
import type { Limits, Offering, Resource, ResourceState } from '../model/records.js';
import { createResource, setResourceEndDate } from '../model/resources.js';
import { findVisibleOrder, ORDERS } from './orders.js';
import { findConsumedResource, RESOURCES } from './resources.js';

const limitsField = z.record(z.string(), z.int().min(0));
const commentField = z.string().max(255).nullish();
const endDateField = z.iso.date().nullable();

const newOrder = z.object({
  offering: linkField('marketplace-public-offerings'),
  project: linkField('projects'),
  plan: linkField('marketplace-public-offerings/[0-9a-f]{32}/plans'),
  limits: limitsField.default({}),
  attributes: z
    .looseObject({ name: z.string().max(150).optional(), end_date: endDateField.optional() })
    .default({}),
  request_comment: commentField,
});

function refuseUnknownLimits({ components }: Offering, limits: Limits): void {
  const unknown = Object.keys(limits).filter((key) => !components.some(({ type }) => type === key));
  if (unknown.length > 0) throw invalid('limits', `Invalid types: ${unknown.join(', ')}`);
}

function createOrder(call: Call): Answer {
  const { world, user } = call;
  const { limits, attributes, ...body } = parseBody(call, newOrder);
  const offering = referenced(world.offerings, 'offering', body.offering);
  const project = referenced(world.projects, 'project', body.project);
  const { plan, offering: offeringOfPlan } = referenced(world.plans, 'plan', body.plan);
  requirePermission(owns(user, project.customer));
  if (offeringOfPlan !== offering)
    throw invalid('plan', 'This plan is not available for the offering.');
  refuseUnknownLimits(offering, limits);
  const { name = '', end_date: endDate = null } = attributes;
  const resource = createResource(world, {
    offering,
    project,
    plan,
    name,
    limits,
    attributes,
    endDate,
  });
  const order = placeOrder(world, 'Create', resource, {
    attributes,
    requestComment: body.request_comment,
  });
  requestOfferingUsers(world, project);
  return { status: 201, body: ORDERS.render(world, order) };
}

function findIdleResource(call: Call, ...states: ResourceState[]): Resource {
  const resource = findConsumedResource(call);
  requireState(resource.state, ...states);
  if (resource.orders.some(isOpen)) {
    throw invalid('non_field_errors', 'Pending order for resource already exists.');
  }
  return resource;
}

function updateLimits(call: Call): Answer {
  const resource = findIdleResource(call, 'OK');
  const body = parseBody(call, z.object({ limits: limitsField, request_comment: commentField }));
  refuseUnknownLimits(resource.offering, body.limits);
  const options = {
    attributes: { old_limits: resource.limits },
    requestComment: body.request_comment,
  };
  const order = placeOrder(call.world, 'Update', resource, options, { limits: body.limits });
  return ok({ order_uuid: order.uuid });
}

function terminate(call: Call): Answer {
  const resource = findIdleResource(call, 'OK', 'Erred');
  const options = parseBody(call, z.object({ attributes: jsonObjectField.optional() }));
  const order = placeOrder(call.world, 'Terminate', resource, options, { limits: {} });
  return ok({ order_uuid: order.uuid });
}

function restore(call: Call): Answer {
  const resource = findIdleResource(call, 'Terminated');
  resource.state = 'Creating';
  placeOrder(call.world, 'Restore', resource);
  return ok(RESOURCES.render(call.world, resource));
}

function patchResource(call: Call): Answer {
  const resource = findConsumedResource(call);
  const body = parseBody(call, z.object({ end_date: endDateField.default(resource.endDate) }));
  setResourceEndDate(call.world, resource, body.end_date);
  return ok({ name: resource.name, description: '', end_date: resource.endDate });
}

function setEndDate(call: Call): Answer {
  const resource = findConsumedResource(call);
  const body = parseBody(call, z.object({ end_date: endDateField }));
  setResourceEndDate(call.world, resource, body.end_date);
  return OK;
}

function cancelOrder(call: Call): Answer {
  const order = findVisibleOrder(call);
  requirePermission(consumes(call.user, order.resource));
  requireState(order.state, 'pending-consumer', 'pending-provider', 'executing');
  moveOrder(call.world, order, 'canceled');
  return { status: 202 };
}

export const consumerActionRoutes: Routes = {
  'POST marketplace-orders/': createOrder,
  'POST marketplace-orders/{uuid}/cancel/': cancelOrder,
  'PATCH marketplace-resources/{uuid}/': patchResource,
  'POST marketplace-resources/{uuid}/update_limits/': updateLimits,
  'POST marketplace-resources/{uuid}/terminate/': terminate,
  'POST marketplace-resources/{uuid}/restore/': restore,
  'POST marketplace-resources/{uuid}/set_end_date/': newer(setEndDate),
};
