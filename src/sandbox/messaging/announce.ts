import { offeringsInUse } from '../model/access.js';
import type * as records from '../model/records.js';
import type { World } from '../model/world.js';
import type { EventType } from './records.js';

const ORDER_STATES_ANNOUNCED_BY_OLD_SERVERS = ['pending-consumer', 'pending-provider', 'done'];

/** `details` reach only an identity's queue. */
export function announce(
  world: World,
  offering: records.Offering,
  type: EventType,
  payload: records.JsonObject,
  details: records.JsonObject = {},
): void {
  const body = { offering_uuid: offering.uuid, ...payload };
  world.events.publish({
    type,
    offering,
    body: JSON.stringify(body),
    consumerBody: JSON.stringify({ ...body, ...details, object_type: type, schema_version: 1 }),
  });
}

function projectFields(project: records.Project): records.JsonObject {
  return { project_uuid: project.uuid, project_name: project.name };
}

export function announceToProject(
  world: World,
  project: records.Project,
  type: EventType,
  payload: records.JsonObject,
  details?: records.JsonObject,
): void {
  for (const offering of offeringsInUse(project)) {
    announce(world, offering, type, { ...projectFields(project), ...payload }, details);
  }
}

export function announceOrder(world: World, order: records.Order): void {
  if (!world.isNewer && !ORDER_STATES_ANNOUNCED_BY_OLD_SERVERS.includes(order.state)) return;
  const { resource } = order;
  const payload = { order_uuid: order.uuid, order_state: order.state };
  announce(world, resource.offering, 'order', payload, {
    ...projectFields(resource.project),
    order_type: order.type,
    resource_uuid: resource.uuid,
    resource_backend_id: resource.backendId,
    resource_name: resource.name,
    attributes: order.attributes,
    limits: resource.limits,
    plan_uuid: resource.plan?.uuid ?? null,
  });
}

export function announceResource(world: World, resource: records.Resource): void {
  const payload = {
    resource_uuid: resource.uuid,
    resource_backend_id: resource.backendId,
    downscaled: resource.downscaled,
    paused: resource.paused,
    restrict_member_access: resource.restrictMemberAccess,
    sequence_number: world.events.nextSequenceNumber(resource.uuid),
  };
  announce(world, resource.offering, 'resource', payload, {
    ...projectFields(resource.project),
    resource_name: resource.name,
    resource_state: resource.state,
    limits: resource.limits,
  });
}

export function announceRole(
  world: World,
  project: records.Project,
  { user, name }: records.Role,
  granted: boolean,
): void {
  const payload = { user_uuid: user.uuid, user_username: user.username, role_name: name, granted };
  const details = { user_email: user.email, user_full_name: user.fullName };
  announceToProject(world, project, 'user_role', payload, details);
}

export function announceAccount(
  world: World,
  account: records.Account,
  action: 'create' | 'delete',
): void {
  announceToProject(world, account.project, account.kind, {
    account_uuid: account.uuid,
    account_username: account.username,
    scope_type: 'project',
    action,
  });
}

export function announceOfferingUser(
  world: World,
  row: records.OfferingUser,
  payload: records.JsonObject,
): void {
  announce(world, row.offering, 'offering_user', {
    offering_user_uuid: row.uuid,
    user_uuid: row.user.uuid,
    username: row.username,
    state: row.state,
    ...(world.isNewer && { runtime_state: 'Active' }),
    ...payload,
  });
}

export function announceUsername(world: World, row: records.OfferingUser): void {
  const backendIds = [...world.resources.values()]
    .filter(({ offering, state }) => offering === row.offering && state !== 'Terminated')
    .filter(({ project }) => project.roles.some(({ user }) => user === row.user))
    .map(({ backendId }) => backendId)
    .filter((backendId) => backendId !== '');
  announceOfferingUser(world, row, { action: 'username_set', resource_backend_ids: backendIds });
}
