import type { Customer, Offering, OfferingUser, Project, User } from './records.js';

export function owns(user: User, customer: Customer): boolean {
  return user.isStaff || customer.owners.has(user);
}

/** Whether the user holds a provider's role on the offering or on its organisation. */
export function provides(user: User, offering: Offering): boolean {
  return owns(user, offering.customer) || offering.managers.has(user);
}

export function seesProject(user: User, project: Project): boolean {
  return project.visibleToProvider || owns(user, project.customer);
}

export function seesOfferingUser(user: User, row: OfferingUser): boolean {
  if (user.isStaff) return true;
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
