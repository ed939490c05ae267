import { z } from 'zod';
import type { WaldurClient } from './client.js';
import { Uuid } from './fields.js';

const StoredComponent = z.object({
  uuid: Uuid,
  type: z.string(),
  limit_period: z.string().nullish(),
});
export type StoredComponent = z.infer<typeof StoredComponent>;

export async function listComponents(
  waldur: WaldurClient,
  offeringUuid: string,
): Promise<StoredComponent[]> {
  const answer = z.object({ components: z.array(StoredComponent) });
  const path = `marketplace-provider-offerings/${offeringUuid}/`;
  return (await waldur.get(path, answer, { field: 'components' })).components;
}

/** Updates the component `uuid`, or creates one. */
export function saveComponent(
  waldur: WaldurClient,
  offeringUuid: string,
  uuid: string | undefined,
  fields: Readonly<Record<string, unknown>>,
): Promise<void> {
  const path = `marketplace-provider-offerings/${offeringUuid}`;
  if (uuid === undefined) return waldur.sendOnce(`${path}/create_offering_component/`, fields);
  return waldur.send('POST', `${path}/update_offering_component/`, { ...fields, uuid });
}
