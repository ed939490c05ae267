import { HttpUrl, z } from 'waldur-site-agent/sdk';
import { DEFAULTS } from '../mapping/site.js';

export const SYSTEMS = ['capstor', 'vast', 'iopsstor'] as const;

const ProxyUrl = z.url({
  protocol: /^(https?|socks5h?)$/,
  error: 'must be a socks5, socks5h, http or https URL',
});
const Flag = z.stringbool({
  truthy: ['true', '1', 'yes', 'on', 'y', 't'],
  falsy: ['false', '0', 'no', 'off', 'n', 'f'],
});
const Positive = z.coerce.number().positive();

const Systems = z
  .string()
  .transform((text, context): unknown => {
    try {
      return JSON.parse(text);
    } catch {
      context.addIssue('must be JSON, such as {"capstor": "<offering slug>"}');
      return z.NEVER;
    }
  })
  .pipe(
    z.partialRecord(
      z.enum(SYSTEMS),
      z.string().regex(/^[^,\s]+$/, 'must be the slug of an offering'),
    ),
  )
  .refine((systems) => Object.keys(systems).length > 0, 'must name at least one storage system');

const Variables = z.object({
  DEBUG: Flag.default(false),
  STORAGE_SYSTEMS: Systems,
  STORAGE_FILE_SYSTEM: z.string().default(DEFAULTS.fileSystem),
  INODE_BASE_MULTIPLIER: Positive.default(DEFAULTS.base),
  INODE_SOFT_COEFFICIENT: Positive.default(DEFAULTS.soft),
  INODE_HARD_COEFFICIENT: Positive.default(DEFAULTS.hard),
  USE_MOCK_TARGET_ITEMS: Flag.default(false),

  WALDUR_API_URL: HttpUrl,
  WALDUR_API_TOKEN: z.string(),
  WALDUR_VERIFY_SSL: Flag.default(true),
  WALDUR_SOCKS_PROXY: ProxyUrl.optional(),
  AGENT_HEADER: z.string().optional(),

  DISABLE_AUTH: Flag.default(false),
  CSCS_KEYCLOAK_URL: HttpUrl.default('https://auth-tds.cscs.ch/auth/'),
  CSCS_KEYCLOAK_REALM: z.string().default('cscs'),
  CSCS_KEYCLOAK_AUDIENCE: z.string().optional(),

  HPC_USER_API_URL: HttpUrl.optional(),
  HPC_USER_CLIENT_ID: z.string().optional(),
  HPC_USER_CLIENT_SECRET: z.string().optional(),
  HPC_USER_OIDC_TOKEN_URL: HttpUrl.optional(),
  HPC_USER_OIDC_SCOPE: z.string().default('openid'),
  HPC_USER_SOCKS_PROXY: ProxyUrl.optional(),
  HPC_USER_DEVELOPMENT_MODE: Flag.default(false),

  SENTRY_DSN: HttpUrl.optional(),
});
export type Environment = z.infer<typeof Variables>;

const OF_GROUPS = [
  'HPC_USER_API_URL',
  'HPC_USER_CLIENT_ID',
  'HPC_USER_CLIENT_SECRET',
  'HPC_USER_OIDC_TOKEN_URL',
] as const;

function conflictsIn(env: Environment): string[] {
  const needsGroups = !env.HPC_USER_DEVELOPMENT_MODE || env.HPC_USER_API_URL !== undefined;
  const missing = OF_GROUPS.filter((name) => needsGroups && env[name] === undefined);
  return [
    ...missing.map(
      (name) => `${name}: is required, except in development mode without HPC_USER_API_URL`,
    ),
    ...(env.INODE_HARD_COEFFICIENT < env.INODE_SOFT_COEFFICIENT
      ? ['INODE_HARD_COEFFICIENT: must be at least INODE_SOFT_COEFFICIENT']
      : []),
  ];
}

/** The settings, or a line for each that is wrong. An empty variable counts as unset. */
export function readEnvironment(variables: NodeJS.ProcessEnv): Environment | string[] {
  const set = Object.entries(variables).flatMap(([name, text]) =>
    text?.trim() ? [[name, text.trim()] as const] : [],
  );
  const { data, error } = Variables.safeParse(Object.fromEntries(set), {
    error: ({ input }) => (input === undefined ? 'is required' : undefined),
  });
  if (!data) return error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`);
  const conflicts = conflictsIn(data);
  return conflicts.length > 0 ? conflicts : data;
}
