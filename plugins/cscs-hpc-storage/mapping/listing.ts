/** The one mapping from resources to entries: tenants and customers first, then each resource. */
import { posix } from 'node:path';
import { dashed } from 'waldur-site-agent/sdk';
import { callbacksOf } from './callbacks.js';
import type { Entry, Item, Page } from './entry.js';
import { derivedId } from './ids.js';
import type { Inventory } from './inventory.js';
import { ownerOf } from './owner.js';
import { pathOf } from './paths.js';
import { quotasOf } from './quotas.js';
import { dataTypeOf, statusOf, type StorageResource } from './resource.js';
import type { Conventions } from './site.js';

const DEFAULT_PERMISSIONS = '775';

interface Parent {
  readonly uuid: string;
  readonly slug: string;
  readonly name: string;
}

/** An entry is made only if it is on the page that was asked for. */
export type Listing = readonly (() => Entry)[];

function parentsOf(
  { site, customerOf }: Inventory,
  resource: StorageResource,
): { tenant: Parent; customer: Parent | undefined } {
  if (site.hierarchy === 'customer') {
    return {
      tenant: {
        uuid: resource.customer_uuid,
        slug: resource.customer_slug,
        name: resource.customer_name,
      },
      customer: {
        uuid: resource.project_uuid,
        slug: resource.project_slug,
        name: resource.project_name,
      },
    };
  }
  const { offering_uuid: uuid, provider_slug: slug, provider_name: name } = resource;
  return {
    tenant: { uuid, slug: slug.toLowerCase(), name: name || slug.toUpperCase() },
    customer: customerOf(resource),
  };
}

function itemOf(scope: string, value: string, path = ''): Item {
  return {
    itemId: derivedId(scope, value),
    key: value.toLowerCase(),
    name: value.toUpperCase(),
    active: true,
    path,
  };
}

function storageOf(
  site: Conventions,
  resource: StorageResource,
): Pick<Entry, 'storageSystem' | 'storageFileSystem' | 'storageDataType'> {
  const dataType = dataTypeOf(resource);
  return {
    storageSystem: itemOf('storage_system', resource.offering_slug),
    storageFileSystem: itemOf('storage_file_system', site.fileSystem),
    storageDataType: itemOf('storage_data_type', dataType, dataType),
  };
}

function parentEntry(
  site: Conventions,
  resource: StorageResource,
  own: Parent,
  tenant?: Parent,
): Entry {
  const itemId = dashed(own.uuid);
  const customerPath = posix.dirname(pathOf(site, resource));
  return {
    itemId,
    status: 'pending',
    parentItemId: tenant ? dashed(tenant.uuid) : null,
    mountPoint: { default: tenant ? customerPath : posix.dirname(customerPath) },
    permission: { value: DEFAULT_PERMISSIONS, permissionType: 'octal' },
    ...storageOf(site, resource),
    target: {
      targetType: tenant ? 'customer' : 'tenant',
      targetItem: { itemId, key: own.slug, name: own.name },
    },
    quotas: null,
    oldQuotas: null,
    newQuotas: null,
  };
}

function leafEntry(inventory: Inventory, resource: StorageResource): Entry {
  const { site } = inventory;
  const { customer } = parentsOf(inventory, resource);
  const permissions = resource.options?.permissions ?? resource.attributes?.permissions;
  return {
    itemId: dashed(resource.uuid),
    status: statusOf(resource),
    parentItemId: customer ? dashed(customer.uuid) : null,
    mountPoint: { default: pathOf(site, resource) },
    permission: { value: permissions ?? DEFAULT_PERMISSIONS, permissionType: 'octal' },
    ...storageOf(site, resource),
    target: ownerOf(site, resource, inventory.gidOf(resource) ?? null),
    ...quotasOf(site, resource),
    ...callbacksOf(resource),
  };
}

/** One for each data type, under ids that repeat. The first resource below a parent fixes its path. */
export function parentsListing(inventory: Inventory): Listing {
  const { site } = inventory;
  const parents = new Map<string, () => Entry>();
  for (const resource of inventory.resources) {
    const { tenant, customer } = parentsOf(inventory, resource);
    const tenantKey = [resource.offering_slug, dataTypeOf(resource), tenant.slug].join('/');
    if (!parents.has(tenantKey)) parents.set(tenantKey, () => parentEntry(site, resource, tenant));
    if (!customer) continue;
    const customerKey = `${tenantKey}/${customer.slug}`;
    if (!parents.has(customerKey))
      parents.set(customerKey, () => parentEntry(site, resource, customer, tenant));
  }
  return [...parents.values()];
}

export function leavesListing(inventory: Inventory): Listing {
  const owned = inventory.resources.filter((resource) => inventory.gidOf(resource) !== undefined);
  return owned.map((resource) => () => leafEntry(inventory, resource));
}

export function pageOf(listing: Listing, current: number, limit: number): Page {
  const offset = (current - 1) * limit;
  const total = listing.length;
  const pages = Math.ceil(total / limit);
  return {
    status: 'success',
    resources: listing.slice(offset, offset + limit).map((make) => make()),
    pagination: { current, limit, offset, pages, total, has_next: current < pages },
  };
}
