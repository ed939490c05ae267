import { z } from 'zod';

/**
 * Marks a setting that must not fall back to its default. An invalid setting is normally a warning
 * and is left out; an invalid essential one stops the backend, because a guess could do harm.
 */
export function essential<Schema extends z.ZodType>(schema: Schema): Schema {
  return schema.meta({ ...schema.meta(), essential: true });
}

/** The `backend_settings` that mean the same for every backend. A plugin extends this schema. */
export const commonSettings = z.object({
  allocation_prefix: essential(z.string().default('')),
  project_prefix: essential(z.string().default('')),
  customer_prefix: essential(z.string().default('')),
  soft_delete: essential(z.boolean().default(false)),
  check_backend_id_uniqueness: essential(z.boolean().default(false)),
  check_all_offerings: z.boolean().default(false),
  backend_id_max_retries: z.int().min(1).max(1000).default(50),
  limit_sync_direction: essential(z.enum(['b_to_a', 'a_to_b', 'disabled']).default('b_to_a')),
  periodic_limits: essential(z.object({ enabled: z.boolean().default(false) }).nullish()),
});

export type CommonSettings = z.infer<typeof commonSettings>;
