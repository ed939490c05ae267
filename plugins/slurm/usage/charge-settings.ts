import { essential, z, type Component, type Objection } from 'waldur-site-agent/sdk';
import { isSafeName, lowerCase } from '../cluster/names.js';

const Names = z
  .array(z.string().refine(isSafeName, 'Slurm would misread this name').transform(lowerCase))
  .min(1);
const Factor = z.number().min(0);

/** All of these are strict, because a misspelt key would change a bill. */
const rule = z.strictObject({
  qos: Names.optional().describe('The rule matches only jobs in these QoS.'),
  partition: Names.optional().describe('The rule matches only jobs in these partitions.'),
  factor: Factor.default(1).describe('What the time is multiplied by.'),
  minimum_minutes: z.int().min(0).default(0).describe('Each run pays for at least this long.'),
  share_of: z
    .record(z.string(), z.number().positive())
    .optional()
    .describe(
      'What one node has, such as `{ gres/gpu: 4 }`. A job then pays for its largest share of these.',
    ),
  raised: z
    .strictObject({
      after_percent: z.number().min(0).describe("The part of the resource's limit."),
      factor: Factor.describe('The factor of the jobs that start from then on.'),
    })
    .optional()
    .describe('A higher factor, once the jobs of this rule have been charged a part of the limit.'),
});

const charge = z.strictObject({
  tres: z.string().min(1).default('node').transform(lowerCase).describe('What is counted.'),
  partitions: Names.optional().describe('Only jobs in these partitions are charged. Default: all.'),
  machine_factor: Factor.or(z.record(z.string(), Factor))
    .default(1)
    .describe('A further factor: one number, or one for each partition, where any other has 1.'),
  default_factor: Factor.default(1).describe('For a job that no rule matches, with a warning.'),
  rules: z.array(rule).default([]).describe('The first that matches a job applies.'),
});

export const chargeOptions = z.object({
  charge: essential(charge.nullish()).describe(
    'Bills the component [by rule](charges.md). It then sets no limit in Slurm.',
  ),
});

export type Rule = z.infer<typeof rule>;
export type Charge = z.infer<typeof charge>;
export type ChargedComponent = Component & { readonly charge: Charge };
type Configured = Component<z.infer<typeof chargeOptions>>;

export function chargedAmong(components: readonly Configured[]): ChargedComponent[] {
  return components.flatMap((one) =>
    one.options.charge ? { ...one, charge: one.options.charge } : [],
  );
}

export function reviewCharges(components: readonly Configured[]): Objection[] {
  return chargedAmong(components).flatMap(
    ({ type, targets, unitFactor, charge: { tres, rules } }) => {
      const cases: [boolean, Objection['severity'], string][] = [
        [targets.size > 0, 'error', 'a component cannot have both charge and target_components.'],
        [
          tres !== 'node' && rules.some((one) => one.share_of),
          'error',
          'share_of needs tres: node.',
        ],
        [
          unitFactor.equals(1),
          'warning',
          `unit_factor is 1, so ${type} is billed in minutes. For hours, set 60.`,
        ],
      ];
      const path = ['backend_components', type, 'charge'];
      return cases.flatMap(([applies, severity, message]) =>
        applies ? { severity, path, message } : [],
      );
    },
  );
}
