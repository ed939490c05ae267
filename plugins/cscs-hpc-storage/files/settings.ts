import {
  commonSettings,
  essential,
  HttpUrl,
  z,
  type BackendContext,
  type Objection,
} from 'waldur-site-agent/sdk';
import { Groups } from '../groups.js';
import type { Sources } from '../mapping/inventory.js';
import { DEFAULTS } from '../mapping/site.js';

const OF_GROUPS = [
  'hpc_user_client_id',
  'hpc_user_client_secret',
  'hpc_user_oidc_token_url',
] as const;

const coefficient = (fallback: number, text: string): z.ZodDefault<z.ZodNumber> =>
  essential(z.number().positive().default(fallback)).describe(text);

export const settingsSchema = commonSettings.extend({
  output_directory: essential(z.string().min(1).default('cscs-storage-orders/')).describe(
    'Where the files go. It is made if it is missing.',
  ),
  hierarchy: essential(z.enum(['provider', 'customer']).default('provider')).describe(
    'Who the tenant is; see [the hierarchy](storage.md#entries).',
  ),
  storage_file_system: essential(z.string().min(1).default(DEFAULTS.fileSystem)).describe(
    'Named in each entry.',
  ),
  inode_base_multiplier: coefficient(
    DEFAULTS.base,
    'Inodes for each terabyte, before the coefficients.',
  ),
  inode_soft_coefficient: coefficient(DEFAULTS.soft, 'For the soft inode quota.'),
  inode_hard_coefficient: coefficient(DEFAULTS.hard, 'For the hard inode quota.'),
  use_mock_target_items: z
    .boolean()
    .default(false)
    .describe('For development: make up the owners that are not known.'),
  hpc_user_api_url: essential(HttpUrl.nullish()).describe(
    'The HPC User API. Without it, `unixGid` is null.',
  ),
  hpc_user_client_id: z.string().nullish().describe('Its OIDC client.'),
  hpc_user_client_secret: z.string().nullish().describe("That client's secret."),
  hpc_user_oidc_token_url: HttpUrl.nullish().describe('Where that client gets its token.'),
  hpc_user_oidc_scope: z.string().default('openid').describe('The scope that it asks for.'),
});
export type Settings = z.infer<typeof settingsSchema>;

export function review(settings: Settings): Objection[] {
  const objection = (key: string, message: string): Objection => ({
    severity: 'error',
    path: ['backend_settings', key],
    message,
  });
  const missing = OF_GROUPS.filter((key) => settings.hpc_user_api_url && !settings[key]);
  return [
    ...missing.map((key) => objection(key, 'is required with hpc_user_api_url.')),
    ...(settings.inode_hard_coefficient < settings.inode_soft_coefficient
      ? [objection('inode_hard_coefficient', 'must be at least inode_soft_coefficient.')]
      : []),
  ];
}

export function sourcesOf({ settings, waldur, http, log }: BackendContext<Settings>): Sources {
  const access = {
    url: settings.hpc_user_api_url ?? '',
    tokenUrl: settings.hpc_user_oidc_token_url ?? '',
    clientId: settings.hpc_user_client_id ?? '',
    clientSecret: settings.hpc_user_client_secret ?? '',
    scope: settings.hpc_user_oidc_scope,
  };
  const site: Sources['site'] = {
    fileSystem: settings.storage_file_system,
    inodes: {
      base: settings.inode_base_multiplier,
      soft: settings.inode_soft_coefficient,
      hard: settings.inode_hard_coefficient,
    },
    hierarchy: settings.hierarchy,
    ignoresGivenItems: settings.use_mock_target_items,
    isDevelopment: settings.use_mock_target_items,
    systemNames: new Map(),
  };
  return { site, waldur, groups: access.url ? new Groups(http, access) : undefined, log };
}
