import {
  fieldsOf,
  OptionalText,
  TransientError,
  Uuid,
  z,
  type Logger,
  type Query,
  type WaldurApi,
} from 'waldur-site-agent/sdk';
import { StorageResource } from './resource.js';

export const RESOURCE_FIELDS = fieldsOf(StorageResource);

const Customer = z.object({ uuid: Uuid, slug: z.string(), name: OptionalText });
type Customer = z.infer<typeof Customer>;

/** The resource's organisation, if its offering lists it. */
export type Customers = (resource: StorageResource) => Customer | undefined;

interface Malformed {
  readonly uuid: string | undefined;
  readonly fault: string;
}

/** Never fails, so that one resource cannot take the listing down. */
export const ResourceOrFault = z.unknown().transform((row): StorageResource | Malformed => {
  const { data, error } = StorageResource.safeParse(row);
  if (data) return data;
  const fault = error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`).join('; ');
  return { uuid: z.object({ uuid: z.string() }).safeParse(row).data?.uuid, fault };
});

/** All that are well formed, oldest first, or an error. Never a part of them. */
export async function readResources(
  waldur: WaldurApi,
  filter: Query,
  log: Logger,
): Promise<StorageResource[]> {
  const query = { ...filter, visible_to_providers: 'true', o: 'created', field: RESOURCE_FIELDS };
  const rows = await waldur.list('marketplace-resources/', ResourceOrFault, query);
  const resources = rows.flatMap((row) => {
    if (!('fault' in row)) return row;
    log.warn(`Resource ${row.uuid ?? 'without a UUID'} is skipped: ${row.fault}`);
    return [];
  });
  if (resources.length === 0 && rows.length > 1) {
    throw new TransientError(
      "None of Waldur's resources can be read, so its answer is not trusted",
    );
  }
  return resources.sort((one, other) => Date.parse(one.created) - Date.parse(other.created));
}

export async function readCustomers(
  waldur: WaldurApi,
  resources: readonly StorageResource[],
): Promise<Customers> {
  const offerings = [...new Set(resources.map((resource) => resource.offering_uuid))];
  const lists = offerings.map(async (uuid) => {
    const path = `marketplace-provider-offerings/${uuid}/customers/`;
    const customers = await waldur.list(path, Customer, { field: fieldsOf(Customer) });
    return customers.map((customer) => [`${uuid} ${customer.slug}`, customer] as const);
  });
  const known = new Map((await Promise.all(lists)).flat());
  return (resource) => known.get(`${resource.offering_uuid} ${resource.customer_slug}`);
}
