import { fieldsOf, OptionalText, ProjectDetails, Uuid, z } from 'waldur-site-agent/sdk';
import type { Link } from '../link.js';
import { readEach, type Found } from './read-each.js';

const TargetProject = ProjectDetails.extend({
  customer_uuid: Uuid,
  slug: OptionalText,
  created: z.string(),
  backend_id: OptionalText,
  description: OptionalText,
  end_date: z.iso.date().nullable(),
});
export type TargetProject = z.infer<typeof TargetProject>;

const field = fieldsOf(TargetProject);

/** Those of the target organisation, oldest first. */
export async function listProjects({ b, targetCustomer }: Link): Promise<TargetProject[]> {
  const rows = await b.list('projects/', TargetProject, { customer: targetCustomer, field });
  return rows
    .filter((row) => row.customer_uuid === targetCustomer)
    .sort((one, other) => Date.parse(one.created) - Date.parse(other.created));
}

export function readProjects(link: Link, uuids: readonly string[]): Promise<Found<TargetProject>> {
  return readEach(
    uuids,
    () => listProjects(link),
    (uuid) => link.b.get(`projects/${uuid}/`, TargetProject, { field }),
  );
}

/** One role of one person. */
const Grant = z.object({
  user_uuid: Uuid,
  user_username: z.string().min(1),
  user_email: OptionalText,
  role_name: z.string(),
  role_uuid: Uuid,
});
export type Grant = z.infer<typeof Grant>;

export function listGrants({ b }: Link, projectUuid: string): Promise<Grant[]> {
  return b.list(`projects/${projectUuid}/list_users/`, Grant, { field: fieldsOf(Grant) });
}
