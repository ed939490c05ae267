import { once } from 'node:events';
import {
  BackendError,
  createHttp,
  z,
  type CommandContext,
  type Logger,
} from 'waldur-site-agent/sdk';
import { Groups } from '../groups.js';
import type { Sources } from '../mapping/inventory.js';
import { Catalogue } from './catalogue.js';
import { readEnvironment, type Environment } from './environment.js';
import { createServer } from './server.js';
import { keycloakGate, type Gate } from './tokens.js';

const Options = z.object({
  host: z.string(),
  port: z
    .string()
    .regex(/^\d{1,5}$/)
    .transform(Number)
    .pipe(z.int().max(65535)),
});

function groupsOf(env: Environment): Groups | undefined {
  if (env.HPC_USER_API_URL === undefined) return undefined;
  return new Groups(createHttp({ proxy: env.HPC_USER_SOCKS_PROXY ?? '', verifyTls: true }), {
    url: env.HPC_USER_API_URL,
    tokenUrl: env.HPC_USER_OIDC_TOKEN_URL ?? '',
    clientId: env.HPC_USER_CLIENT_ID ?? '',
    clientSecret: env.HPC_USER_CLIENT_SECRET ?? '',
    scope: env.HPC_USER_OIDC_SCOPE,
  });
}

function sourcesOf(env: Environment, context: CommandContext, log: Logger): Sources {
  const waldur = context.connect({
    url: env.WALDUR_API_URL,
    token: env.WALDUR_API_TOKEN,
    verifyTls: env.WALDUR_VERIFY_SSL,
    proxy: env.WALDUR_SOCKS_PROXY,
    userAgent: env.AGENT_HEADER,
  });
  const site: Sources['site'] = {
    fileSystem: env.STORAGE_FILE_SYSTEM,
    inodes: {
      base: env.INODE_BASE_MULTIPLIER,
      soft: env.INODE_SOFT_COEFFICIENT,
      hard: env.INODE_HARD_COEFFICIENT,
    },
    hierarchy: 'provider',
    ignoresGivenItems: env.USE_MOCK_TARGET_ITEMS,
    isDevelopment: env.HPC_USER_DEVELOPMENT_MODE,
    systemNames: new Map(Object.entries(env.STORAGE_SYSTEMS).map(([name, slug]) => [slug, name])),
  };
  return { site, waldur, groups: groupsOf(env), log };
}

function gateOf(env: Environment, log: Logger): Gate {
  if (!env.DISABLE_AUTH) return keycloakGate(env, createHttp({ proxy: '', verifyTls: true }));
  log.warn(
    'DISABLE_AUTH is set: authentication is off, and anyone who can connect sees all storage',
  );
  return () => Promise.resolve(undefined);
}

/** Serves until a signal ends it. */
export async function runProxy(given: unknown, context: CommandContext): Promise<void> {
  const address = Options.safeParse(given).data;
  if (!address) throw new BackendError('--port must be a number from 0 to 65535.');
  const env = readEnvironment(process.env);
  if (Array.isArray(env)) throw new BackendError(env.join('\n'));
  const log = await context.startLogging({
    isVerbose: env.DEBUG,
    secrets: [env.WALDUR_API_TOKEN, env.HPC_USER_CLIENT_SECRET ?? []].flat(),
    sentryDsn: env.SENTRY_DSN,
  });
  if (env.HPC_USER_DEVELOPMENT_MODE)
    log.warn('Development mode: unknown GIDs and UIDs are made up');

  const catalogue = new Catalogue(sourcesOf(env, context, log), env.STORAGE_SYSTEMS);
  const server = createServer(catalogue, gateOf(env, log), context.version, log);
  const stopped = Promise.race(['SIGTERM', 'SIGINT'].map((signal) => once(process, signal)));
  await server.listen(address);
  const [bound] = server.addresses();
  log.info(`Listening on ${address.host}:${typeof bound === 'object' ? bound.port : address.port}`);
  await stopped;
  await server.close();
}
