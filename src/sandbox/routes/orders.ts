import { z } from 'zod';
import { newerFilter, notAfter, oneOf, STAMP_FILTERS, uuidOf } from '../http/filters.js';
import { keepFields, list, type Listing } from '../http/listing.js';
import { type Answer, OK, ok } from '../http/messages.js';
import { invalid, refusal, requirePermission, requireState } from '../http/refusal.js';
import {
  type Call,
  jsonObjectField,
  lookUp,
  newer,
  parseBody,
  type Routes,
} from '../http/route.js';
import { isPartyTo, owns, provides } from '../model/access.js';
import { approveOrder, finishOrder, moveOrder } from '../model/orders.js';
import type { Order } from '../model/records.js';
import { placementFields, stampFields } from './fields.js';

const AGENT_OFFERING_TYPE = 'Marketplace.Slurm';
const MANUALLY_FINISHED_TYPES = [
  AGENT_OFFERING_TYPE,
  'Marketplace.Basic',
  'Support.OfferingTemplate',
];

export const ORDERS: Listing<Order> = {
  render: (world, order) => ({
    ...stampFields(world, 'marketplace-orders', order),
    ...placementFields(world, order.resource),
    type: order.type,
    state: order.state,
    marketplace_resource_uuid: order.resource.uuid,
    resource_name: order.resource.name,
    plan_uuid: order.plan?.uuid ?? null,
    plan_name: order.plan?.name ?? null,
    limits: order.limits,
    attributes: order.attributes,
    backend_id: order.backendId,
    start_date: order.startDate,
    error_message: order.errorMessage,
    error_traceback: order.errorTraceback,
    provider_rejection_comment: order.rejectionComment,
    request_comment: order.requestComment,
  }),
  filters: {
    ...STAMP_FILTERS,
    modified_before: newerFilter(notAfter((row) => row.modified)),
    offering_uuid: uuidOf((row) => row.resource.offering),
    project_uuid: uuidOf((row) => row.resource.project),
    customer_uuid: uuidOf((row) => row.resource.project.customer),
    resource_uuid: uuidOf((row) => row.resource),
    state: oneOf((row) => row.state),
    type: oneOf((row) => row.type),
  },
  orderings: { created: (row) => row.created },
};

export function findVisibleOrder(call: Call): Order {
  return lookUp(call, call.world.orders, (order) => isPartyTo(call.user, order.resource));
}

function findOrder(call: Call): Order {
  const order = findVisibleOrder(call);
  requirePermission(provides(call.user, order.resource.offering));
  return order;
}

function findOrderToReview(call: Call): Order {
  const order = findOrder(call);
  requirePermission(owns(call.user, order.resource.offering.customer));
  requireState(order.state, 'pending-provider');
  if (order.resource.project.customer.blocked) {
    throw invalid('non_field_errors', 'Blocked organization is not available.');
  }
  return order;
}

function requireOfferingType({ resource }: Order, types: string[]): void {
  if (!types.includes(resource.offering.type)) {
    throw refusal(405, 'The operation is not supported for this offering type.');
  }
}

function approve(call: Call): Answer {
  const order = findOrderToReview(call);
  const { attributes } = parseBody(call, z.object({ attributes: jsonObjectField.optional() }));
  Object.assign(order.attributes, attributes);
  approveOrder(call.world, order);
  return ok({ detail: 'Order has been approved.' });
}

function reject(call: Call): Answer {
  const order = findOrderToReview(call);
  const body = parseBody(call, z.object({ provider_rejection_comment: z.string().default('') }));
  order.rejectionComment = body.provider_rejection_comment;
  moveOrder(call.world, order, 'rejected');
  return OK;
}

function setDone(call: Call): Answer {
  const order = findOrder(call);
  requireState(order.state, 'executing');
  requireOfferingType(order, MANUALLY_FINISHED_TYPES);
  finishOrder(call.world, order);
  return OK;
}

function setErred(call: Call): Answer {
  const order = findOrder(call);
  requireOfferingType(order, [AGENT_OFFERING_TYPE]);
  const body = parseBody(
    call,
    z.object({ error_message: z.string(), error_traceback: z.string() }),
  );
  order.errorMessage = body.error_message;
  order.errorTraceback = body.error_traceback;
  moveOrder(call.world, order, 'erred');
  return OK;
}

function setBackendId(call: Call): Answer {
  const order = findOrder(call);
  order.backendId = parseBody(call, z.object({ backend_id: z.string().max(255) })).backend_id;
  call.world.touch(order);
  return ok({ status: 'Order backend_id has been changed.' });
}

function retry(call: Call): Answer {
  const order = findOrder(call);
  requireState(order.state, 'erred');
  if (order.type === 'Restore') throw invalid('non_field_errors', 'This order cannot be retried.');
  moveOrder(call.world, order, 'executing');
  return OK;
}

export const orderRoutes: Routes = {
  'GET marketplace-orders/': (call) => {
    const all = [...call.world.orders.values()];
    return list(
      call,
      all.filter((row) => isPartyTo(call.user, row.resource)),
      ORDERS,
    );
  },
  'GET marketplace-orders/{uuid}/': (call) =>
    ok(keepFields(call, ORDERS.render(call.world, findVisibleOrder(call)))),
  'POST marketplace-orders/{uuid}/approve_by_provider/': approve,
  'POST marketplace-orders/{uuid}/reject_by_provider/': reject,
  'POST marketplace-orders/{uuid}/set_state_done/': setDone,
  'POST marketplace-orders/{uuid}/set_state_erred/': setErred,
  'POST marketplace-orders/{uuid}/set_backend_id/': setBackendId,
  'POST marketplace-orders/{uuid}/retry/': newer(retry),
};
