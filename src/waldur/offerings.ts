import { z } from 'zod';
import type { WaldurClient } from './client.js';
import { DecimalText, fieldsOf, JsonObject, OptionalText, Uuid } from './fields.js';

const ComponentRow = z.object({
  type: z.string(),
  billing_type: z.string(),
  unit_factor: z.number().nullish(),
  limit_amount: z.number().nullish(),
});

const OfferingRow = z.object({
  uuid: Uuid,
  backend_id: OptionalText,
  customer_uuid: Uuid.nullish(),
  components: z.array(ComponentRow),
  partitions: z.array(z.object({ partition_name: z.string() })).nullish(),
  plugin_options: JsonObject,
});
export type OfferingRow = z.infer<typeof OfferingRow>;

export function getOffering(waldur: WaldurClient, uuid: string): Promise<OfferingRow> {
  const field = fieldsOf(OfferingRow);
  return waldur.get(`marketplace-provider-offerings/${uuid}/`, OfferingRow, { field });
}

export async function findProviderUuid(
  waldur: WaldurClient,
  customerUuid: string,
): Promise<string | undefined> {
  const query = { customer_uuid: customerUuid, field: 'uuid' };
  const rows = await waldur.list('marketplace-service-providers/', z.object({ uuid: Uuid }), query);
  return rows[0]?.uuid;
}

const PlanRow = z.object({ quotas: z.record(z.string(), DecimalText.transform(Number)) });

/** A quota of 0 is a plan's way of saying "none", so those are left out. */
export async function getPlanQuotas(
  waldur: WaldurClient,
  planUuid: string,
): Promise<Record<string, number>> {
  const { quotas } = await waldur.get(`marketplace-plans/${planUuid}/`, PlanRow);
  return Object.fromEntries(Object.entries(quotas).filter(([, quota]) => quota !== 0));
}

/** Whether no resource, terminated ones included, has ever had this id. It reserves nothing. */
export async function isBackendIdUnused(
  waldur: WaldurClient,
  offeringUuid: string,
  check: { backend_id: string; check_all_offerings: boolean },
): Promise<boolean> {
  const path = `marketplace-provider-offerings/${offeringUuid}/check_unique_backend_id/`;
  return (await waldur.ask(path, check, z.object({ is_unique: z.boolean() }))).is_unique;
}
