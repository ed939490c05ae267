import { contains, equals, STAMP_FILTERS, uuidOf } from '../http/filters.js';
import { keepFields, list, type Listing } from '../http/listing.js';
import { type Answer, ok } from '../http/messages.js';
import { requirePermission } from '../http/refusal.js';
import { type Call, lookUp, type Routes } from '../http/route.js';
import { provides, seesProject } from '../model/access.js';
import type { Project, ServiceProvider } from '../model/records.js';

export const PROJECTS: Listing<Project> = {
  render: (world, project) => ({
    url: world.link('projects', project),
    uuid: project.uuid,
    created: project.created,
    name: project.name,
    slug: project.slug,
    description: project.description,
    end_date: project.endDate,
    customer_uuid: project.customer.uuid,
    customer_name: project.customer.name,
    customer_slug: project.customer.slug,
  }),
  filters: {
    ...STAMP_FILTERS,
    slug: equals((row) => row.slug),
    name: contains((row) => row.name),
    name_exact: equals((row) => row.name),
    query: contains((row) => `${row.uuid} ${row.name}`),
  },
};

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
      is_active: true,
      token: user.apiToken,
    }),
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
  'GET projects/': (call) => {
    const visible = [...call.world.projects.values()].filter((row) => seesProject(call.user, row));
    return list(call, visible, PROJECTS);
  },
};
