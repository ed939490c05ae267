import { groupBy, type Allocation, type Limits } from '../../sdk/index.js';
import { listOfferingUsers, listUserLimits, type UserLimitRow } from '../../waldur/people.js';
import type { ResourceRow } from '../../waldur/resources.js';
import { FEW, type Pass } from '../pass.js';
import { isProviderToken } from '../provider-token.js';

/** A member's own limits on a resource: empty if they have none, missing if we cannot know. */
export type UserLimits = (resourceUuid: string, username: string) => Limits | undefined;

/** A failure is logged and leaves every limit unknown, so that members are still synced. */
export async function readUserLimits(
  pass: Pass,
  rows: readonly ResourceRow[],
): Promise<UserLimits> {
  try {
    if (rows.length > 0) return await read(pass, rows);
  } catch (error) {
    pass.ledger.failed('Cannot read the limits of single users, so they stay as they are', error);
  }
  return () => undefined;
}

async function read(pass: Pass, rows: readonly ResourceRow[]): Promise<UserLimits> {
  const { waldur, offering } = pass;
  const filters =
    rows.length > FEW
      ? [{ offering_uuid: offering.uuid }]
      : rows.map(({ uuid }) => ({ resource_uuid: uuid }));
  const limits = (
    await Promise.all(filters.map((filter) => listUserLimits(waldur, filter)))
  ).flat();
  const users = limits.length > 0 ? await listOfferingUsers(waldur, offering.uuid) : [];
  const names = new Map(users.map((user) => [user.uuid, user.username]));
  const byResource = groupBy(limits, (limit) => limit.resource);
  const seesAll = await isProviderToken(pass);

  return (resourceUuid, username) => {
    const ofResource = byResource.get(resourceUuid) ?? [];
    const own = ofResource.filter((limit) => names.get(limit.user) === username);
    if (own.length > 0) return toLimits(own);
    // No row is no proof: the token may not see any, or a row's offering user may be hidden.
    const isVisible = seesAll || ofResource.length > 0;
    return isVisible && ofResource.every((limit) => names.has(limit.user)) ? {} : undefined;
  };
}

function toLimits(rows: readonly UserLimitRow[]): Limits {
  return Object.fromEntries(rows.map((row) => [row.component_type, Math.trunc(Number(row.limit))]));
}

export function withUserLimits(
  allocation: Allocation,
  row: ResourceRow,
  limitsOf: UserLimits,
): Allocation {
  if (row.restrict_member_access) return allocation;
  const members = allocation.members.map((member) => ({
    ...member,
    limits: limitsOf(row.uuid, member.username),
  }));
  return { ...allocation, members };
}
