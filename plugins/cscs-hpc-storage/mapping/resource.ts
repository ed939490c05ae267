import { Decimal, OptionalText, Uuid, z } from 'waldur-site-agent/sdk';
import { DATA_TYPES, type Status } from './entry.js';

const STATUS_OF = {
  Creating: 'pending',
  OK: 'active',
  Updating: 'updating',
  Terminating: 'removing',
  Terminated: 'removed',
  Erred: 'error',
} as const;
export const State = z.enum(['Creating', 'OK', 'Updating', 'Terminating', 'Terminated', 'Erred']);

/** A slug becomes one directory's name, and must not be able to name any other. */
const Slug = z.string().regex(/^\w[\w.-]*$/, 'is not fit for a path');

const blankAsUnset = (value: unknown): unknown =>
  value === '' || value === null ? undefined : value;
const Amount = z.preprocess(
  blankAsUnset,
  z
    .union([
      z.number().min(0),
      z
        .string()
        .trim()
        .regex(/^\d+(\.\d+)?$/),
    ])
    .transform((amount) => new Decimal(amount))
    .optional(),
);
const Permissions = z.preprocess(
  blankAsUnset,
  z
    .string()
    .regex(/^[0-7]{3,4}$/, 'must be 3 or 4 octal digits')
    .optional(),
);
const TargetItem = z.record(z.string(), z.unknown()).nullish();

const Limits = z.object({ storage: Amount });
export type Limits = z.infer<typeof Limits>;

const Options = z.object({
  permissions: Permissions,
  hard_quota_space: Amount,
  soft_quota_inodes: Amount,
  hard_quota_inodes: Amount,
});
export type Options = z.infer<typeof Options>;

const Order = z.object({
  type: z.string(),
  state: z.string(),
  url: OptionalText,
  limits: Limits.nullish(),
  attributes: z
    .object({
      old_limits: Limits.nullish(),
      old_options: Options.nullish(),
      new_options: Options.nullish(),
    })
    .nullish(),
});

export const StorageResource = z.object({
  uuid: Uuid,
  created: z.string(),
  state: State,
  slug: Slug,
  backend_id: OptionalText,
  offering_uuid: Uuid,
  offering_slug: Slug,
  provider_slug: Slug,
  provider_name: OptionalText,
  customer_uuid: Uuid,
  customer_slug: Slug,
  customer_name: OptionalText,
  project_uuid: Uuid,
  project_slug: Slug,
  project_name: OptionalText,
  limits: Limits.nullable(),
  options: Options.nullish(),
  attributes: z
    .object({ permissions: Permissions, storage_data_type: z.string().nullish() })
    .nullish(),
  backend_metadata: z.object({ project_item: TargetItem, user_item: TargetItem }).nullish(),
  order_in_progress: Order.nullish(),
});
export type StorageResource = z.infer<typeof StorageResource>;

export function awaitsConsumer({ order_in_progress: order }: StorageResource): boolean {
  return order?.state === 'pending-consumer';
}

/** A change that the consumer has not approved must not show, or the provisioner would make it. */
export function statusOf(resource: StorageResource): Status {
  const isChanging = resource.state === 'Updating' || resource.state === 'Terminating';
  return isChanging && awaitsConsumer(resource) ? 'active' : STATUS_OF[resource.state];
}

export function dataTypeOf({ attributes }: StorageResource): (typeof DATA_TYPES)[number] {
  return (
    DATA_TYPES.find((type) => type === attributes?.storage_data_type?.toLowerCase()) ?? 'store'
  );
}
