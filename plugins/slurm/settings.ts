import { commonSettings, essential, z } from 'waldur-site-agent/sdk';
import { isOptionName, isSafeName } from './cluster/names.js';
import { directorySettings } from './directories/settings.js';

const MISREAD = 'Slurm would misread this name';

/** A site may write an unset name as null or as "". */
function optionalName(isValid: (name: string) => boolean): z.ZodType<string | null> {
  const name = z.string().refine((text) => text === '' || isValid(text), MISREAD);
  return essential(name.nullable().default(null));
}

const isQosList = (list: string): boolean => list.split(',').every((qos) => isSafeName(qos.trim()));

/** Sites keep further keys here for their own tools, so those are no mistake. */
const periodicLimits = commonSettings.shape.periodic_limits
  .unwrap()
  .unwrap()
  .extend({
    limit_type: z.string().nullish(),
    emulator_mode: z.boolean().nullish(),
    emulator_base_url: z.string().nullish(),
  })
  .loose();

const qosManagement = z.object({
  enabled: z.boolean().nullish(),
  flags: z.string().nullish(),
  grp_tres: z.string().nullish(),
  max_jobs: z.int().nullish(),
  max_submit: z.int().nullish(),
  max_wall: z.string().nullish(),
  min_tres_per_job: z.string().nullish(),
  additional_qos: z.array(z.string().refine(isSafeName, MISREAD)).nullish(),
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
  execution_mode: essential(executionMode.nullish()),
  rest_api: z.unknown().optional(),
  ldap: noLdap.optional(),

  slurm_bin_path: essential(z.string().nullable().default('/usr/bin')),
  cluster_name: optionalName(isSafeName),

  root_account: optionalName(isSafeName),
  parent_account: optionalName(isSafeName),
  default_account: optionalName(isSafeName),
  default_account_policy: essential(
    z.enum(['common', 'individual', 'none']).nullable().default('common'),
  ),

  default_partition: optionalName(isOptionName),
  enforce_offering_partitions: essential(z.boolean().nullable().default(false)),

  qos_default: optionalName(isQosList),
  qos_downscaled: optionalName(isQosList),
  qos_paused: optionalName(isQosList),
  qos_enforcement_enabled: essential(z.boolean().nullable().default(false)),
  enforce_offering_qos: essential(z.boolean().nullable().default(null)),
  qos_management: essential(qosManagement.nullish()),

  periodic_limits: essential(periodicLimits.nullish()),

  ...directorySettings,

  usage_tres: essential(z.enum(['requested', 'allocated']).nullish()),
  usage_count_requeued_runs: essential(z.boolean().nullish()),
});

export type Settings = z.infer<typeof settingsSchema>;
