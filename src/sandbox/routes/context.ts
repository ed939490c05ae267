import { uuidOf } from '../http/filters.js';
import { keepFields, list, type Listing } from '../http/listing.js';
import { type Answer, ok } from '../http/messages.js';
import { requirePermission } from '../http/refusal.js';
import { type Call, lookUp, type Routes } from '../http/route.js';
import { isIdentityManager, owns, provides } from '../model/access.js';
import type { ServiceProvider } from '../model/records.js';

const SERVICE_PROVIDERS: Listing<ServiceProvider> = {
  render: (world, provider) => ({
    url: world.link('marketplace-service-providers', provider),
    uuid: provider.uuid,
    created: provider.created,
    customer_uuid: provider.customer.uuid,
    customer_name: provider.customer.name,
    customer_slug: provider.customer.slug,
  }),
  filters: { customer_uuid: uuidOf((row) => row.customer) },
};

function showCaller(call: Call): Answer {
  const { world, user } = call;
  return ok(
    keepFields(call, {
      url: world.link('users', user),
      uuid: user.uuid,
      username: user.username,
      full_name: user.fullName,
      email: user.email,
      is_staff: user.isStaff,
      is_support: false,
      is_active: user.isActive,
      is_identity_manager: isIdentityManager(user),
      managed_isds: user.managedIsds,
      token: user.apiToken,
    }),
  );
}

function showCustomer(call: Call): Answer {
  const customer = lookUp(call, call.world.customers, (row) => owns(call.user, row));
  const { uuid, name, slug, blocked } = customer;
  return ok(
    keepFields(call, { url: call.world.link('customers', customer), uuid, name, slug, blocked }),
  );
}

function showPlan(call: Call): Answer {
  const { world, user } = call;
  const { plan, offering } = lookUp(call, world.plans, (row) => provides(user, row.offering));
  return ok({
    url: world.link('marketplace-plans', plan),
    uuid: plan.uuid,
    name: plan.name,
    offering: world.link('marketplace-provider-offerings', offering),
    quotas: plan.quotas,
    is_active: true,
    plan_type: 'mixed',
    init_price: 0,
    switch_price: 0,
    minimal_price: 0,
    prices: {},
    future_prices: {},
    components: [],
    organization_groups: [],
    resources_count: [...world.resources.values()].filter((row) => row.plan === plan).length,
  });
}

export const contextRoutes: Routes = {
  'GET users/me/': showCaller,
  'GET marketplace-plans/{uuid}/': showPlan,
  'GET version/': ({ world, user }) => {
    requirePermission(user.isStaff || world.isNewer);
    return ok({ version: world.version });
  },
  'GET marketplace-service-providers/': (call) =>
    list(call, [...call.world.serviceProviders.values()], SERVICE_PROVIDERS),
  'GET customers/{uuid}/': showCustomer,
};
