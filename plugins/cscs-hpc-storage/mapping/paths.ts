import { dataTypeOf, type StorageResource } from './resource.js';
import type { Conventions } from './site.js';

/** A `backend_id` is a path only if it is plain, inside its storage system, and has two parents. */
export function givenPath(
  { systemNames }: Conventions,
  resource: StorageResource,
): string | undefined {
  const { backend_id: path, offering_slug: system } = resource;
  const [before, top, ...rest] = path.split('/');
  const isInside =
    before === '' && top !== undefined && [system, systemNames.get(system)].includes(top);
  const isPlain = rest.every((name) => !/^\.{0,2}$|[\p{Cc}\\]/u.test(name));
  return isInside && isPlain && rest.length >= 2 ? path : undefined;
}

/** The directories above it are those of its customer and its tenant. */
export function pathOf(site: Conventions, resource: StorageResource): string {
  const { provider_slug: provider, customer_slug: customer, project_slug: project } = resource;
  const names =
    site.hierarchy === 'provider'
      ? [dataTypeOf(resource), provider, customer, project]
      : ['store', customer, project, resource.slug];
  return givenPath(site, resource) ?? ['', resource.offering_slug, ...names].join('/');
}
