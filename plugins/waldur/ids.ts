/** Links are stored with dashes, while both Waldurs answer in hex. UUIDs are compared in hex. */
import { dashed, Uuid, type Resource } from 'waldur-site-agent/sdk';

/** The UUID on B that a stored link names, if it names one. */
export function linked(text: string | undefined): string | undefined {
  return Uuid.safeParse(text).data;
}

/** The `backend_id` of the project on B. */
export function projectKey({ customer, project }: Resource): string {
  return `${dashed(customer.uuid)}_${dashed(project.uuid)}`;
}

/** The project on A that such a key names. Its organisation may have changed since. */
export function projectInKey(key: string): string | undefined {
  const [customer, project, ...rest] = key.split('_');
  return linked(customer) && rest.length === 0 ? linked(project) : undefined;
}
