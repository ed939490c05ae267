import { loadConfig, type Config } from '../config/load.js';
import { plainUuid, type OfferingConfig } from '../config/offering.js';
import { formatProblem } from '../config/problems.js';
import { createHost, type Host } from '../daemon/host.js';
import { createLogging, type Logging, type LoggingOptions } from '../daemon/logging.js';
import { secretsOf } from '../daemon/secrets.js';
import { registry } from '../registry/registry.js';
import { beforeExit, CommandFailure, exit, EXIT } from './exit.js';
import type { ConfigOptions } from './options.js';

interface StartUpOptions extends Partial<LoggingOptions> {
  /** False for a command that only looks, whose errors should not go to Sentry. */
  readonly isReported?: boolean;
}

/** Loads the file for a command that acts on it, with only the offerings that were asked for. */
export async function startUp(
  { configFile, offering: wanted = [] }: ConfigOptions,
  { isReported = true, ...overrides }: StartUpOptions = {},
): Promise<{ config: Config; host: Host }> {
  const { config, problems } = await loadConfig(configFile, registry);
  if (!config) {
    throw new CommandFailure(problems.map((one) => formatProblem(configFile, one)).join('\n'));
  }
  const offerings = select(config.offerings, wanted);
  const secrets = [...secretsOf(config), ...(overrides.secrets ?? [])];
  const logging = createLogging({
    level: config.log_level,
    output: 'stdout',
    ...overrides,
    secrets,
  });
  if (isReported) await reportErrors(config, logging);
  for (const problem of problems) {
    logging.log[problem.severity === 'warning' ? 'warn' : 'error'](
      formatProblem(configFile, problem),
    );
  }
  return { config: { ...config, offerings }, host: createHost(config.state_directory, logging) };
}

export async function reportErrors(
  config: Pick<Config, 'sentry_dsn' | 'global_proxy'>,
  logging: Logging,
): Promise<void> {
  if (config.sentry_dsn) {
    const { startSentry } = await import('../daemon/sentry.js');
    beforeExit(startSentry(config.sentry_dsn, config.global_proxy, logging));
  }
  process.once('uncaughtException', (error) => {
    logging.log.fatal({ exception: error.stack }, `The agent has crashed: ${error.message}`);
    void exit(EXIT.failed);
  });
}

export function isOffering(offering: OfferingConfig, nameOrUuid: string): boolean {
  return offering.name === nameOrUuid || offering.uuid === plainUuid(nameOrUuid);
}

export function noSuchOffering(all: readonly OfferingConfig[], nameOrUuid: string): string {
  const known = all.map(({ name, uuid }) => `${name} (${uuid})`).join(', ') || 'none';
  return `The file has no offering "${nameOrUuid}". It has: ${known}`;
}

function select(all: readonly OfferingConfig[], wanted: readonly string[]): OfferingConfig[] {
  const unknown = wanted.find((text) => !all.some((offering) => isOffering(offering, text)));
  if (unknown !== undefined) throw new CommandFailure(noSuchOffering(all, unknown), EXIT.badUsage);
  return all.filter((one) => wanted.length === 0 || wanted.some((text) => isOffering(one, text)));
}
