import { announceResource } from '../messaging/announce.js';
import type { Component, Limits, OfferingUser, Resource, Usage } from '../model/records.js';
import { createResource, type ResourceOptions } from '../model/resources.js';
import { rowsOfMonth, sumOf, writeTotal, writeUserUsage } from '../model/usage.js';
import type { World } from '../model/world.js';

interface UsageSeed {
  type: string;
  amount: number;
  /** As `2026-03`; the server's current month by default. */
  month?: string;
  users?: Record<string, number>;
}

interface MonthUsage {
  /** By component type. */
  totals: Record<string, number>;
  /** By username, then component type. */
  users: Record<string, Record<string, number>>;
}

export interface ResourceControl {
  /** A resource that is already `OK`. Its backend id is its slug unless one is given. */
  addResource(options: ResourceOptions): Resource;
  pause(resource: Resource, isOn?: boolean): void;
  downscale(resource: Resource, isOn?: boolean): void;
  restrictMembers(resource: Resource, isOn?: boolean): void;
  /** Sends a resource event although nothing has changed. */
  pullResource(resource: Resource): void;
  /** Replaces the user's limits on the resource; `{}` removes them. */
  setUserLimits(resource: Resource, offeringUser: OfferingUser, limits: Limits): void;
  /** Stores usage without the checks that the API makes. */
  seedUsage(resource: Resource, seed: UsageSeed): Usage;
  /** A month (`2026-03`, by default the current one) as it would be billed. */
  usageOf(resource: Resource, month?: string): MonthUsage;
}

function componentOf({ offering }: Resource, type: string): Component {
  const component = offering.components.find((row) => row.type === type);
  if (!component) throw new Error(`${offering.name} has no component ${type}.`);
  return component;
}

function setUserLimits(
  world: World,
  resource: Resource,
  offeringUser: OfferingUser,
  limits: Limits,
): void {
  const others = resource.userLimits.filter((row) => row.offeringUser !== offeringUser);
  const own = Object.entries(limits).map(([type, limit]) => ({
    ...world.stamp(),
    component: componentOf(resource, type),
    offeringUser,
    limit,
  }));
  resource.userLimits.splice(0, Infinity, ...others, ...own);
}

function seedUsage(world: World, resource: Resource, seed: UsageSeed): Usage {
  const date = seed.month ? world.clock.parse(`${seed.month}-01`) : world.clock.now();
  const total = writeTotal(
    world,
    { resource, component: componentOf(resource, seed.type), date },
    seed.amount,
  );
  for (const [username, amount] of Object.entries(seed.users ?? {})) {
    writeUserUsage(world, total, { username, amount, offeringUser: null });
  }
  return total;
}

function usageOf({ clock }: World, resource: Resource, month?: string): MonthUsage {
  const billingPeriod = month ? `${month}-01` : clock.billingPeriodOf(clock.now());
  const usage: MonthUsage = { totals: {}, users: {} };
  for (const component of resource.offering.components) {
    const rows = rowsOfMonth(resource, component, billingPeriod);
    if (rows.length === 0) continue;
    const billed = component.billingType === 'usage' ? rows : rows.slice(-1);
    usage.totals[component.type] = sumOf(billed).toNumber();
    for (const { username, amount } of rows.flatMap((row) => [...row.users.values()])) {
      (usage.users[username] ??= {})[component.type] = amount;
    }
  }
  return usage;
}

export function resourceControl(world: World): ResourceControl {
  const setFlag =
    (flag: 'paused' | 'downscaled' | 'restrictMemberAccess') =>
    (resource: Resource, isOn = true): void => {
      if (resource[flag] === isOn) return;
      resource[flag] = isOn;
      world.touch(resource);
      announceResource(world, resource);
    };
  return {
    addResource(options) {
      const resource = createResource(world, { state: 'OK', ...options });
      resource.backendId = options.backendId ?? resource.slug;
      return resource;
    },
    pause: setFlag('paused'),
    downscale: setFlag('downscaled'),
    restrictMembers: setFlag('restrictMemberAccess'),
    pullResource: announceResource.bind(null, world),
    setUserLimits: setUserLimits.bind(null, world),
    seedUsage: seedUsage.bind(null, world),
    usageOf: usageOf.bind(null, world),
  };
}
