import { commonSettings, essential, z } from 'waldur-site-agent/sdk';
import { isOptionName, isSafeName } from './cluster/names.js';
import { directorySettings } from './directories/settings.js';
import { policySettings } from './qos/settings.js';

const MISREAD = 'Slurm would misread this name';

/** A site may write an unset name as null or as "". */
function optionalName(
  isValid: (name: string) => boolean,
  meaning: string,
): z.ZodType<string | null> {
  const name = z.string().refine((text) => text === '' || isValid(text), MISREAD);
  return essential(name.nullable().default(null).describe(meaning));
}

const isQosList = (list: string): boolean => list.split(',').every((qos) => isSafeName(qos.trim()));

/** Sites keep further keys here for their own tools, so those are no mistake. */
const periodicLimits = commonSettings.shape.periodic_limits
  .unwrap()
  .unwrap()
  .extend({
    limit_type: z
      .string()
      .nullish()
      .describe(
        '`GrpTRESMins`, `MaxTRESMins` or `GrpTRES`; a type in the message wins. Default: ' +
          '`GrpTRESMins`.',
      ),
    emulator_mode: z
      .boolean()
      .nullish()
      .describe('Posts the settings to an emulator and runs no command. Default: `false`.'),
    emulator_base_url: z
      .string()
      .nullish()
      .describe('Where that emulator is. Default: `http://localhost:8080`.'),
  })
  .loose();

const qosManagement = z.object({
  enabled: z.boolean().nullish().describe('Gives each new allocation a QoS. Default: `false`.'),
  flags: z.string().nullish().describe('Becomes `Flags`. Default: `DenyOnLimit,NoDecay`.'),
  grp_tres: z.string().nullish().describe('Becomes `GrpTRES`.'),
  max_jobs: z.int().nullish().describe('Becomes `MaxJobs`, for each user.'),
  max_submit: z.int().nullish().describe('Becomes `MaxSubmit`, for each user.'),
  max_wall: z.string().nullish().describe('Becomes `MaxWall`.'),
  min_tres_per_job: z.string().nullish().describe('Becomes `MinTRESPerJob`.'),
  additional_qos: z
    .array(z.string().refine(isSafeName, MISREAD))
    .nullish()
    .describe('Existing QoS that the account may also use.'),
});

const executionMode = z
  .enum(['cli', 'rest'])
  .refine(
    (mode) => mode !== 'rest',
    '"rest" is not supported yet, so nothing would reach the cluster; use "cli" on a host that has sacctmgr',
  );

const noLdap = z
  .unknown()
  .refine(
    (block) => Object.keys(block ?? {}).length === 0,
    'is not supported yet, so LDAP groups are not maintained: none is created or removed, and no member joins or leaves one',
  );

export const settingsSchema = commonSettings.extend({
  execution_mode: essential(
    executionMode
      .nullish()
      .describe('`rest` is not supported and stops the backend. Default: `cli`.'),
  ),
  rest_api: z.unknown().optional().describe('Accepted, and has no effect.'),
  ldap: noLdap
    .optional()
    .describe('Not supported: it gives a warning, and LDAP groups are not maintained.'),

  slurm_bin_path: essential(
    z
      .string()
      .nullable()
      .default('/usr/bin')
      .describe('Where the programs are; empty means `PATH`.'),
  ),
  cluster_name: optionalName(
    isSafeName,
    'The cluster. Without it, writes reach every cluster and usage comes from the local one.',
  ),

  root_account: optionalName(
    isSafeName,
    "Parent of the organisations' accounts. Default: as `default_account`.",
  ),
  parent_account: optionalName(
    isSafeName,
    "Parent of the projects' accounts, with no organisation tier.",
  ),
  default_account: optionalName(
    isSafeName,
    "New users' default account; it must exist. Default: `root`.",
  ),
  default_account_policy: essential(
    z
      .enum(['common', 'individual', 'none'])
      .nullable()
      .default('common')
      .describe(
        "A user's default account. `common`: `default_account`. `individual`: the account " +
          'joined last. `none`: left to Slurm.',
      ),
  ),

  default_partition: optionalName(isOptionName, 'Partition of new associations.'),
  enforce_offering_partitions: essential(
    z
      .boolean()
      .nullable()
      .default(false)
      .describe("One association for each of the offering's partitions."),
  ),

  qos_default: optionalName(
    isQosList,
    "An active account's QoS, or a comma list; each must exist. Default: `normal`.",
  ),
  qos_downscaled: optionalName(
    isQosList,
    "A downscaled account's QoS, or a comma list; each must exist.",
  ),
  qos_paused: optionalName(isQosList, "A paused account's QoS, or a comma list; each must exist."),
  qos_enforcement_enabled: essential(
    z
      .boolean()
      .nullable()
      .default(false)
      .describe(
        'Allows [enforcement](slurm.md#settings) of the QoS and partition chosen in the order.',
      ),
  ),
  enforce_offering_qos: essential(
    z
      .boolean()
      .nullable()
      .default(null)
      .describe("Switches enforcement on or off. Default: the offering's `enforce_qos`."),
  ),
  qos_management: essential(
    qosManagement
      .nullish()
      .describe('[A QoS for each allocation](slurm.md#a-qos-for-each-allocation).'),
  ),

  ...policySettings,

  periodic_limits: essential(
    periodicLimits
      .nullish()
      .describe(
        '[Periodic limits](slurm.md#periodic-limits): fairshare, limits and usage resets from ' +
          'Waldur.',
      ),
  ),

  ...directorySettings,

  usage_tres: essential(
    z
      .enum(['requested', 'allocated'])
      .nullish()
      .describe(
        '`allocated` bills what jobs were given, which can be far more. Default: `requested`.',
      ),
  ),
  usage_count_requeued_runs: essential(
    z
      .boolean()
      .nullish()
      .describe('Bills every run of a requeued job, not only the last. Default: `false`.'),
  ),
});

export type Settings = z.infer<typeof settingsSchema>;
