import { z } from 'zod';

/**
 * Marks a setting that must not fall back to its default. An invalid setting is normally a warning
 * and is left out; an invalid essential one stops the backend, because a guess could do harm.
 */
export function essential<Schema extends z.ZodType>(schema: Schema): Schema {
  return schema.meta({ ...schema.meta(), essential: true });
}

/** The address of a web service. */
export const HttpUrl = z
  .string()
  .trim()
  .refine(
    (text) => /^https?:\/\//i.test(text) && URL.canParse(text),
    'must be a URL that starts with http:// or https://',
  );

/** The `backend_settings` that mean the same for every backend. A plugin extends this schema. */
export const commonSettings = z.object({
  allocation_prefix: essential(
    z
      .string()
      .default('')
      .describe(
        "Put before an allocation's slug. Give offerings that share a cluster different ones.",
      ),
  ),
  project_prefix: essential(z.string().default('').describe("Put before a project's slug.")),
  customer_prefix: essential(z.string().default('').describe("Put before an organisation's slug.")),
  soft_delete: essential(
    z
      .boolean()
      .default(false)
      .describe('On termination, set the limits to 0 and keep the account.'),
  ),
  check_backend_id_uniqueness: essential(
    z
      .boolean()
      .default(false)
      .describe('Never reuse a name that Waldur has seen in this offering.'),
  ),
  check_all_offerings: z
    .boolean()
    .default(false)
    .describe("Extend `check_backend_id_uniqueness` to all of the provider's offerings."),
  backend_id_max_retries: z
    .int()
    .min(1)
    .max(1000)
    .default(50)
    .describe('Names to try for a new allocation.'),
  limit_sync_direction: essential(
    z
      .enum(['b_to_a', 'a_to_b', 'disabled'])
      .default('b_to_a')
      .describe(
        "When limits differ: `b_to_a` copies the backend's into Waldur, `a_to_b` restores " +
          "Waldur's, `disabled` does neither. Prepaid limits always follow Waldur.",
      ),
  ),
  periodic_limits: essential(
    z
      .object({
        enabled: z
          .boolean()
          .default(false)
          .describe(
            'Apply them. No limit is then copied into Waldur or put back by a membership pass.',
          ),
      })
      .nullish()
      .describe(
        "The settings that Waldur's periodic usage policy sends, for a backend that can apply them.",
      ),
  ),
});

export type CommonSettings = z.infer<typeof commonSettings>;
