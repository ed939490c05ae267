import type { JsonObject, Offering, Project, Resource, Stamped } from '../model/records.js';
import type { World } from '../model/world.js';

export function stampFields(world: World, collection: string, row: Stamped): JsonObject {
  const { uuid, created, modified } = row;
  return { url: world.link(collection, row), uuid, created, modified };
}

export function offeringFields(offering: Offering): JsonObject {
  return { offering_uuid: offering.uuid, offering_name: offering.name };
}

export function projectFields(project: Project): JsonObject {
  return {
    project_uuid: project.uuid,
    project_name: project.name,
    customer_uuid: project.customer.uuid,
    customer_name: project.customer.name,
  };
}

/** What an order and a resource both say about where they belong. */
export function placementFields(world: World, { offering, project }: Resource): JsonObject {
  return {
    offering: world.link('marketplace-public-offerings', offering),
    offering_type: offering.type,
    offering_shared: offering.shared,
    offering_plugin_options: offering.pluginOptions,
    provider_uuid: offering.customer.uuid,
    provider_name: offering.customer.name,
    provider_slug: offering.customer.slug,
    project_slug: project.slug,
    project_description: project.description,
    customer_slug: project.customer.slug,
    // These two name an object inside Waldur's own plugins, which an agent's offering never has.
    resource_uuid: null,
    resource_type: null,
    ...offeringFields(offering),
    ...projectFields(project),
  };
}
