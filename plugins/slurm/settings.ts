import { commonSettings, essential, z } from 'waldur-site-agent/sdk';
import { isOptionName, isSafeName } from './cluster/names.js';

/** A site may write an unset name as null or as "". */
function optionalName(isValid: (name: string) => boolean): z.ZodType<string | null> {
  const name = z
    .string()
    .refine((text) => text === '' || isValid(text), 'Slurm would misread this name');
  return essential(name.nullable().default(null));
}

const isQosList = (list: string): boolean => list.split(',').every((qos) => isSafeName(qos.trim()));

export const settingsSchema = commonSettings.extend({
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
});

export type Settings = z.infer<typeof settingsSchema>;
