import type { Logger, WaldurApi } from 'waldur-site-agent/sdk';
import type { Groups } from '../groups.js';
import { madeUpId } from './ids.js';
import { givenOwner } from './owner.js';
import { givenPath } from './paths.js';
import { readCustomers, type Customers } from './read.js';
import type { StorageResource } from './resource.js';
import type { Conventions } from './site.js';

const FIRST_MADE_UP_GID = 30_000;

export interface Sources {
  readonly site: Conventions;
  readonly waldur: WaldurApi;
  /** Missing where there is no HPC User API. */
  readonly groups: Groups | undefined;
  readonly log: Logger;
}

/** Resources with all that has to be looked up for them. */
export interface Inventory {
  readonly site: Conventions;
  readonly resources: readonly StorageResource[];
  readonly customerOf: Customers;
  /** Null where none is needed or nobody can be asked. Missing if it is asked for and unknown. */
  readonly gidOf: (resource: StorageResource) => number | null | undefined;
}

export async function takeInventory(
  { site, waldur, groups, log }: Sources,
  resources: readonly StorageResource[],
): Promise<Inventory> {
  const slugs = new Set(
    resources.filter((one) => !givenOwner(site, one)).map((one) => one.project_slug),
  );
  const [customerOf, gids] = await Promise.all([
    readCustomers(waldur, resources),
    groups?.gidsOf([...slugs]),
  ]);
  const gidOf: Inventory['gidOf'] = (resource) => {
    if (givenOwner(site, resource)) return null;
    const known = gids?.get(resource.project_slug);
    if (site.isDevelopment) return known ?? madeUpId(FIRST_MADE_UP_GID, resource.project_slug);
    return gids ? known : null;
  };
  for (const resource of resources.filter(({ state }) => state !== 'Terminated')) {
    if (gidOf(resource) === undefined) {
      log.warn(
        `Resource ${resource.uuid} is left out: project ${resource.project_slug} has no GID`,
      );
    }
    if (resource.backend_id.includes('/') && !givenPath(site, resource)) {
      log.warn(`The backend_id of resource ${resource.uuid} is no path inside its storage system`);
    }
  }
  return { site, resources, customerOf, gidOf };
}
