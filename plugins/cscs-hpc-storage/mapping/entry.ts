/** What a provisioner reads. The schemas are also those of the OpenAPI document. */
import { z } from 'waldur-site-agent/sdk';

export const DATA_TYPES = ['store', 'scratch', 'archive', 'users'] as const;
export const STATUSES = ['pending', 'active', 'updating', 'removing', 'removed', 'error'] as const;
export type Status = (typeof STATUSES)[number];

const Quota = z.object({
  type: z.enum(['space', 'inodes']),
  quota: z.number(),
  unit: z.enum(['tera', 'none']),
  enforcementType: z.enum(['soft', 'hard']),
});
export type Quota = z.infer<typeof Quota>;

const Item = z.object({
  itemId: z.string(),
  key: z.string(),
  name: z.string(),
  active: z.boolean(),
  path: z.string(),
});
export type Item = z.infer<typeof Item>;

const Callbacks = z
  .object({
    approve_by_provider_url: z.string(),
    reject_by_provider_url: z.string(),
    set_state_done_url: z.string(),
    set_state_erred_url: z.string(),
    update_resource_options_url: z.string(),
    set_backend_id_url: z.string(),
    set_state_ok_url: z.string(),
  })
  .partial();
export type Callbacks = z.infer<typeof Callbacks>;

const Entry = z.object({
  itemId: z.string().describe("A tenant's and a customer's repeat across data types."),
  status: z.enum(STATUSES),
  parentItemId: z.string().nullable(),
  mountPoint: z.object({ default: z.string() }),
  permission: z.object({ value: z.string(), permissionType: z.literal('octal') }),
  storageSystem: Item,
  storageFileSystem: Item,
  storageDataType: Item,
  target: z.object({
    targetType: z.enum(['tenant', 'customer', 'project', 'user']),
    targetItem: z.record(z.string(), z.unknown()),
  }),
  quotas: z.array(Quota).nullable(),
  oldQuotas: z.array(Quota).nullable(),
  newQuotas: z.array(Quota).nullable(),
  ...Callbacks.shape,
});
export type Entry = z.infer<typeof Entry>;

export const Page = z.object({
  status: z.literal('success'),
  resources: z.array(Entry),
  pagination: z.object({
    current: z.int(),
    limit: z.int(),
    offset: z.int(),
    pages: z.int(),
    total: z.int(),
    has_next: z.boolean(),
  }),
});
export type Page = z.infer<typeof Page>;

/** Today's provisioners get `10.0` for a quota, and a typed parser may not take `10`. */
export function toJson(page: Page): string {
  return JSON.stringify(page).replace(/(?<="quota":)\d+(?=,)/g, '$&.0');
}
