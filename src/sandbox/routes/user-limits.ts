import { equals, uuidOf } from '../http/filters.js';
import { list, type Listing } from '../http/listing.js';
import type { Routes } from '../http/route.js';
import { owns } from '../model/access.js';
import type { Resource, UserLimit } from '../model/records.js';

const USER_LIMITS: Listing<UserLimit & { resource: Resource }> = {
  render: (world, row) => ({
    url: world.link('component-user-usage-limits', row),
    uuid: row.uuid,
    resource: world.link('marketplace-resources', row.resource),
    component: row.component.uuid,
    component_type: row.component.type,
    user: world.link('marketplace-offering-users', row.offeringUser),
    limit: row.limit.toFixed(2),
  }),
  filters: {
    offering_uuid: uuidOf((row) => row.resource.offering),
    resource_uuid: uuidOf((row) => row.resource),
    component_type: equals((row) => row.component.type),
    username: equals((row) => row.offeringUser.username ?? ''),
  },
  ignoresField: true,
};

export const userLimitRoutes: Routes = {
  // An offering manager is not refused: the list is just empty.
  'GET component-user-usage-limits/': (call) => {
    const rows = [...call.world.resources.values()]
      .filter((resource) => owns(call.user, resource.offering.customer))
      .flatMap((resource) => resource.userLimits.map((row) => ({ ...row, resource })));
    return list(call, rows, USER_LIMITS);
  },
};
