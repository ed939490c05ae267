import { announce } from '../messaging/announce.js';
import type { Offering, Plan, Project, Resource } from './records.js';
import { newUuid } from './uuid.js';
import { store, type World } from './world.js';

export type ResourceOptions = { offering: Offering; project: Project } & Partial<Resource>;

const MAX_SLUG_LENGTH = 50;

export function slugify(name: string): string {
  const words = name.toLowerCase().match(/[a-z0-9]+/g) ?? ['unnamed'];
  return words.join('-').slice(0, MAX_SLUG_LENGTH);
}

export function createResource(world: World, options: ResourceOptions): Resource {
  const name = options.name ?? `Allocation ${world.resources.size + 1}`;
  const resource = store(world.resources, {
    ...world.stamp(),
    name,
    slug: slugify(name),
    state: 'Creating',
    plan: options.offering.defaultPlan,
    backendId: '',
    effectiveId: '',
    limits: {},
    attributes: { name },
    options: {},
    backendMetadata: {},
    endpoints: [],
    endDate: null,
    endDateUpdatedAt: null,
    paused: false,
    downscaled: false,
    restrictMemberAccess: false,
    errorMessage: '',
    errorTraceback: '',
    lastSync: world.clock.now(),
    orders: [],
    planPeriods: [],
    usages: [],
    userLimits: [],
    ...options,
  });
  resource.project.resources.push(resource);
  startPlanPeriod(world, resource, resource.plan);
  return resource;
}

export function startPlanPeriod(world: World, resource: Resource, plan: Plan | null): void {
  const current = resource.planPeriods.at(-1);
  if (current) current.end = world.clock.now();
  resource.plan = plan;
  resource.planPeriods.push(store(world.planPeriods, { uuid: newUuid(), resource, end: null }));
}

/** Terminated resources count: an id that was ever used stays taken. */
export function isBackendIdTaken(
  world: World,
  backendId: string,
  among: (resource: Resource) => boolean,
): boolean {
  return [...world.resources.values()].some((row) => row.backendId === backendId && among(row));
}

export function setResourceEndDate(world: World, resource: Resource, endDate: string | null): void {
  if (endDate === resource.endDate) return;
  resource.endDate = endDate;
  resource.endDateUpdatedAt = world.clock.now();
  world.touch(resource);
  announce(world, resource.offering, 'resource', {
    action: 'end_date_updated',
    resource_uuid: resource.uuid,
    resource_backend_id: resource.backendId,
    end_date: endDate,
  });
}
