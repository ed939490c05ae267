import {
  anyUuidOf,
  contains,
  equals,
  flag,
  oneOf,
  oneOfJoined,
  onlyIf,
  STAMP_FILTERS,
  uuidOf,
} from '../http/filters.js';
import { keepFields, list, type Listing } from '../http/listing.js';
import { ok } from '../http/messages.js';
import { type Call, lookUp, providedRows, type Routes } from '../http/route.js';
import { consumes, isPartyTo, provides } from '../model/access.js';
import { isOpen } from '../model/orders.js';
import type { JsonObject, Resource } from '../model/records.js';
import type { World } from '../model/world.js';
import { placementFields, stampFields } from './fields.js';
import { renderComponent } from './offerings.js';
import { ORDERS } from './orders.js';

function renderOrderInProgress(world: World, { orders }: Resource): JsonObject | null {
  const order = orders.findLast(isOpen);
  return order ? ORDERS.render(world, order) : null;
}

function hasReachedProvider({ orders }: Resource): boolean {
  return !orders.some(
    ({ type, state }) =>
      type === 'Create' && (state === 'pending-consumer' || state === 'pending-project'),
  );
}

export const RESOURCES: Listing<Resource> = {
  render: (world, resource) => ({
    name: resource.name,
    slug: resource.slug,
    description: '',
    state: resource.state,
    backend_id: resource.backendId,
    effective_id: resource.effectiveId,
    plan_uuid: resource.plan?.uuid ?? null,
    plan_name: resource.plan?.name ?? null,
    limits: resource.limits,
    attributes: resource.attributes,
    options: resource.options,
    backend_metadata: resource.backendMetadata,
    endpoints: resource.endpoints,
    end_date: resource.endDate,
    project_end_date: resource.project.endDate,
    offering_slug: resource.offering.slug,
    offering_backend_id: resource.offering.backendId,
    offering_components: resource.offering.components.map(renderComponent),
    paused: resource.paused,
    downscaled: resource.downscaled,
    restrict_member_access: resource.restrictMemberAccess,
    error_message: resource.errorMessage,
    error_traceback: resource.errorTraceback,
    last_sync: resource.lastSync,
    order_in_progress: renderOrderInProgress(world, resource),
    // Spreads come last: Node 20 is many times slower to build a literal that starts with one.
    ...stampFields(world, 'marketplace-provider-resources', resource),
    ...placementFields(world, resource),
    ...(world.isNewer && { end_date_updated_at: resource.endDateUpdatedAt }),
  }),
  filters: {
    ...STAMP_FILTERS,
    offering_uuid: anyUuidOf((row) => row.offering),
    offering_slug: oneOfJoined((row) => row.offering.slug),
    visible_to_providers: onlyIf(hasReachedProvider),
    provider_uuid: uuidOf((row) => row.offering.customer),
    project_uuid: uuidOf((row) => row.project),
    customer_uuid: uuidOf((row) => row.project.customer),
    state: oneOf((row) => row.state),
    backend_id: equals((row) => row.backendId),
    name: contains((row) => row.name),
    name_exact: equals((row) => row.name),
    query: contains((row) => `${row.uuid} ${row.name} ${row.slug} ${row.backendId}`),
    paused: flag((row) => row.paused),
    downscaled: flag((row) => row.downscaled),
    restrict_member_access: flag((row) => row.restrictMemberAccess),
  },
  orderings: { created: (row) => row.created },
};

export function findResource(call: Call): Resource {
  return lookUp(call, call.world.resources, (resource) => provides(call.user, resource.offering));
}

export function findConsumedResource(call: Call): Resource {
  return lookUp(call, call.world.resources, (resource) => consumes(call.user, resource));
}

export const resourceRoutes: Routes = {
  'GET marketplace-resources/': (call) => {
    const all = [...call.world.resources.values()];
    return list(
      call,
      all.filter((row) => isPartyTo(call.user, row)),
      RESOURCES,
    );
  },
  'GET marketplace-resources/{uuid}/': (call) =>
    ok(keepFields(call, RESOURCES.render(call.world, findConsumedResource(call)))),
  'GET marketplace-provider-resources/': (call) =>
    list(call, providedRows(call, call.world.resources), RESOURCES),
  'GET marketplace-provider-resources/{uuid}/': (call) =>
    ok(keepFields(call, RESOURCES.render(call.world, findResource(call)))),
};
