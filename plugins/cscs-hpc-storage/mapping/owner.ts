import type { Entry } from './entry.js';
import { derivedId, madeUpId } from './ids.js';
import { dataTypeOf, statusOf, type StorageResource } from './resource.js';
import type { Conventions } from './site.js';

const FIRST_MADE_UP_UID = 20_000;

function isForUser(resource: StorageResource): boolean {
  return ['users', 'scratch'].includes(dataTypeOf(resource));
}

/** The owner as the resource's metadata gives it, which then needs no GID. */
export function givenOwner(
  site: Conventions,
  resource: StorageResource,
): Record<string, unknown> | undefined {
  const item = resource.backend_metadata?.[isForUser(resource) ? 'user_item' : 'project_item'];
  return item && !site.ignoresGivenItems && Object.keys(item).length > 0 ? item : undefined;
}

export function ownerOf(
  site: Conventions,
  resource: StorageResource,
  unixGid: number | null,
): Entry['target'] {
  const targetType = isForUser(resource) ? 'user' : 'project';
  const given = givenOwner(site, resource);
  if (given) return { targetType, targetItem: given };

  const { slug } = resource;
  const status = statusOf(resource);
  const active = status === 'active';
  const common = { itemId: derivedId(targetType, slug), key: null, status, active };
  if (targetType === 'project')
    return { targetType, targetItem: { ...common, name: slug, unixGid } };
  const targetItem = {
    ...common,
    name: null,
    // Waldur names no user for such a resource, and an invented id could be somebody's.
    email: site.isDevelopment ? `user-${slug}@example.com` : null,
    unixUid: site.isDevelopment ? madeUpId(FIRST_MADE_UP_UID, slug) : null,
    primaryProject: { name: resource.project_slug, unixGid, active },
  };
  return { targetType, targetItem };
}
