import { announceResource } from '../messaging/announce.js';
import { createUser } from '../model/members.js';
import { createProject } from '../model/projects.js';
import type { Component, Customer, Offering, Plan, Project, User } from '../model/records.js';
import { slugify } from '../model/resources.js';
import { newUuid, toHex } from '../model/uuid.js';
import { store, type World } from '../model/world.js';

type ComponentOptions = { type: string } & Partial<Component>;
type OfferingOptions = Partial<Omit<Offering, 'components'>> & {
  components?: ComponentOptions[];
};

/** The organisation that runs the cluster, and the people whose tokens an agent may use. */
export interface Provider {
  customer: Customer;
  staff: User;
  owner: User;
  manager: User;
}

export interface CatalogueControl {
  /** By default a shared agent offering of the provider, with `cpu` billed by limit. */
  addOffering(options?: OfferingOptions): Offering;
  addPlan(offering: Offering, options?: Partial<Plan>): Plan;
  addCustomer(options?: Partial<Customer>): Customer;
  /** In a new organisation, unless `customer` is given. */
  addProject(options?: Partial<Project>): Project;
  moveProject(project: Project, customer: Customer): void;
}

export function createCustomer(world: World, name: string, options?: Partial<Customer>): Customer {
  return store(world.customers, {
    ...world.stamp(),
    name,
    slug: slugify(name),
    blocked: false,
    owners: new Set(),
    ...options,
  });
}

export function createProvider(world: World): Provider {
  const staff = createUser(world, { username: 'staff', isStaff: true });
  const owner = createUser(world, { username: 'owner' });
  const manager = createUser(world, { username: 'manager' });
  const customer = createCustomer(world, 'Provider', { owners: new Set([owner]) });
  store(world.serviceProviders, { ...world.stamp(), customer });
  return { customer, staff, owner, manager };
}

function createComponent(options: ComponentOptions): Component {
  return {
    uuid: newUuid(),
    name: options.type,
    billingType: 'limit',
    measuredUnit: 'hours',
    unitFactor: 1,
    limitPeriod: null,
    limitAmount: null,
    details: {},
    ...options,
  };
}

function createOffering(world: World, provider: Provider, options: OfferingOptions): Offering {
  const name = options.name ?? `Cluster ${world.offerings.size + 1}`;
  const offering = store(world.offerings, {
    ...world.stamp(),
    name,
    slug: slugify(name),
    type: 'Marketplace.Slurm',
    customer: provider.customer,
    backendId: '',
    backendIdRules: {},
    shared: true,
    requiresConsent: false,
    policyUuid: null,
    partitions: [],
    exposedFields: ['username', 'full_name', 'email'],
    defaultPlan: { ...world.stamp(), name: 'Default', quotas: {} },
    managers: new Set([provider.manager]),
    users: new Map(),
    ...options,
    uuid: toHex(options.uuid ?? newUuid()),
    components: (options.components ?? [{ type: 'cpu' }]).map(createComponent),
    pluginOptions: {
      service_provider_can_create_offering_user: true,
      username_generation_policy: 'service_provider',
      ...options.pluginOptions,
    },
  });
  world.plans.set(offering.defaultPlan.uuid, { plan: offering.defaultPlan, offering });
  return offering;
}

export function catalogueControl(world: World, provider: Provider): CatalogueControl {
  let customerCount = 0;
  const addCustomer = (options: Partial<Customer> = {}): Customer =>
    createCustomer(world, options.name ?? `Customer ${++customerCount}`, options);
  return {
    addCustomer,
    addOffering: (options = {}) => createOffering(world, provider, options),
    addPlan(offering, options) {
      const plan = {
        ...world.stamp(),
        name: `Plan ${world.plans.size + 1}`,
        quotas: {},
        ...options,
      };
      world.plans.set(plan.uuid, { plan, offering });
      return plan;
    },
    addProject: (options = {}) =>
      createProject(world, { ...options, customer: options.customer ?? addCustomer() }),
    moveProject(project, customer) {
      project.customer = customer;
      world.touch(project);
      if (!world.isNewer) return;
      for (const resource of project.resources) {
        if (resource.state !== 'Terminated') announceResource(world, resource);
      }
    },
  };
}
