import type { Customer, Offering, OfferingUser, Project, Resource, User } from './records.js';

export function owns(user: User, customer: Customer): boolean {
  return user.isStaff || customer.owners.has(user);
}

/** Whether the user holds a provider's role on the offering or on its organisation. */
export function provides(user: User, offering: Offering): boolean {
  return owns(user, offering.customer) || offering.managers.has(user);
}

export function isIdentityManager(user: User): boolean {
  return user.managedIsds.length > 0;
}

/** Whether the user may register an agent for the offering and receive its events. */
export function mayRunAgent(user: User, offering: Offering): boolean {
  return provides(user, offering) || isIdentityManager(user);
}

export function consumes(user: User, resource: Resource): boolean {
  return owns(user, resource.project.customer);
}

/** Both sides see a resource's orders and usage. */
export function isPartyTo(user: User, resource: Resource): boolean {
  return provides(user, resource.offering) || consumes(user, resource);
}

export function seesProject(user: User, project: Project, offerings: Offering[]): boolean {
  if (owns(user, project.customer)) return true;
  return project.visibleToProvider && offerings.some((offering) => provides(user, offering));
}

export function seesOfferingUser(user: User, row: OfferingUser): boolean {
  if (user.isStaff) return true;
  if (row.user.activeIsds.some((source) => user.managedIsds.includes(source))) return true;
  return (
    provides(user, row.offering) &&
    row.offering.pluginOptions.service_provider_can_create_offering_user === true &&
    (row.hasConsent || !row.offering.requiresConsent) &&
    row.user.hasCompleteProfile
  );
}

/** The offerings on which the project has a resource that is not terminated. */
export function offeringsInUse(project: Project): Offering[] {
  const live = project.resources.filter((resource) => resource.state !== 'Terminated');
  return [...new Set(live.map((resource) => resource.offering))];
}
