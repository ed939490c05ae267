import { essential, z } from 'waldur-site-agent/sdk';
import { isOptionName } from '../cluster/names.js';
import { secondsOf } from './duration.js';

const FLAGS = [
  'DenyOnLimit',
  'EnforceUsageThreshold',
  'NoDecay',
  'NoReserve',
  'OverPartQOS',
  'PartitionMaxNodes',
  'PartitionMinNodes',
  'PartitionTimeLimit',
  'RequiresReservation',
  'UsageFactorSafe',
] as const;

/** Slurm keeps these in 32 bits, and gives the highest values a meaning of their own. */
const count = z.int().min(0).max(4_000_000_000);
const qosName = z.string().refine(isOptionName, 'Use letters, digits, "_" and "-" in a QoS name');
const duration = z
  .string()
  .refine((text) => secondsOf(text) !== undefined, 'Write minutes, H:MM:SS or D-HH:MM:SS');
const tresCounts = z.record(z.string().regex(/^\w[\w/:.@-]*$/), z.int().min(0));

const definition = z.object({
  priority: count.nullish().describe('`Priority`. Default: `0`.'),
  max_wall: duration.nullish().describe('`MaxWall`: minutes, `H:MM:SS` or `D-HH:MM:SS`.'),
  grp_tres: tresCounts.nullish().describe('`GrpTRES`: a count for each TRES, with `mem` in MB.'),
  max_tres_per_job: tresCounts.nullish().describe('`MaxTRESPerJob`.'),
  max_tres_per_user: tresCounts.nullish().describe('`MaxTRESPerUser`.'),
  min_tres_per_job: tresCounts.nullish().describe('`MinTRESPerJob`.'),
  grp_jobs: count.nullish().describe('`GrpJobs`: running jobs in all.'),
  grp_submit_jobs: count.nullish().describe('`GrpSubmitJobs`: running and waiting jobs in all.'),
  max_jobs_per_user: count.nullish().describe('`MaxJobsPerUser`.'),
  max_submit_jobs_per_user: count.nullish().describe('`MaxSubmitJobsPerUser`.'),
  max_jobs_per_account: count.nullish().describe('`MaxJobsPerAccount`.'),
  max_submit_jobs_per_account: count.nullish().describe('`MaxSubmitJobsPerAccount`.'),
  usage_factor: z
    .number()
    .min(0)
    .nullish()
    .describe("`UsageFactor`. It weighs Slurm's own count, not the bill. Default: `1`."),
  flags: z.array(z.enum(FLAGS)).nullish().describe('`Flags`.'),
  preempt: z.array(qosName).nullish().describe('`Preempt`: the QoS whose jobs this one preempts.'),
  preempt_mode: z
    .enum(['cluster', 'cancel', 'requeue', 'suspend'])
    .nullish()
    .describe("`PreemptMode`: what happens to this one's jobs. Default: `cluster`."),
  preempt_exempt_time: duration
    .nullish()
    .describe('`PreemptExemptTime`: how long a job runs before it can be preempted.'),
  grace_time: count.nullish().describe('`GraceTime`, in seconds. Default: `0`.'),
});

const template = z.object({
  suffix: z
    .string()
    .regex(/^[\w-]*$/)
    .default('')
    .describe("Put after the account's name to name the QoS."),
  pool_factor: z
    .number()
    .min(0)
    .default(1)
    .describe('Its `GrpTRES` is the ordered `pools` times this, rounded down.'),
  pool_cap: tresCounts.nullish().describe('The most that this may come to, for each TRES.'),
  ...definition.shape,
});

const qosPolicy = z.object({
  catalogue: z
    .record(qosName, definition)
    .nullish()
    .describe('QoS that the agent creates and keeps as declared, by name.'),
  allowed: z
    .array(qosName)
    .nullish()
    .describe(
      'What an active allocation may use beside its own QoS. Default: `qos_default` if set, else ' +
        'the catalogue without `qos_downscaled` and `qos_paused`.',
    ),
  default: qosName
    .nullish()
    .describe(
      "An active allocation's default QoS. Default: the first of `per_allocation`, else of `allowed`.",
    ),
  per_allocation: z
    .array(template)
    .nullish()
    .describe('Templates of the QoS that each allocation gets for itself.'),
  pools: z
    .array(z.string())
    .nullish()
    .describe('Components that are an amount in use at once, such as cores, and not minutes.'),
});

const standing = z.object({
  priority: count.nullish().describe("The account's `Priority`, which those below it inherit."),
  fairshare: z.int().min(0).max(2_000_000_000).nullish().describe("The account's `Fairshare`."),
});

export const policySettings = {
  qos_policy: essential(
    qosPolicy.nullish().describe('[The QoS that the agent keeps](policies.md), and who uses them.'),
  ),
  organisations: essential(
    z
      .record(z.string(), standing)
      .nullish()
      .describe(
        "[Priority and fairshare](policies.md#organisations) by an organisation's slug; `*` is " +
          'every other.',
      ),
  ),
};

export type Definition = z.infer<typeof definition>;
export type Template = z.infer<typeof template>;
