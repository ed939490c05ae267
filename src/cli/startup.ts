import { loadConfig, type Config } from '../config/load.js';
import { plainUuid, type OfferingConfig } from '../config/offering.js';
import { formatProblem } from '../config/problems.js';
import { createHost, type Host } from '../daemon/host.js';
import { createLogger } from '../daemon/logging.js';
import { registry } from '../registry/registry.js';
import { CommandFailure, EXIT } from './exit.js';
import type { ConfigOptions } from './options.js';

/** Loads the file for a command that acts on it, with only the offerings that were asked for. */
export async function startUp(options: ConfigOptions): Promise<{ config: Config; host: Host }> {
  const { configFile, offering: wanted = [] } = options;
  const { config, problems } = await loadConfig(configFile, registry);
  if (!config) {
    throw new CommandFailure(problems.map((one) => formatProblem(configFile, one)).join('\n'));
  }
  const offerings = select(config.offerings, wanted);
  const log = await createLogger(config.log_level);
  for (const problem of problems) {
    log[problem.severity === 'warning' ? 'warn' : 'error'](formatProblem(configFile, problem));
  }
  return { config: { ...config, offerings }, host: createHost(config.state_directory, log) };
}

function select(all: readonly OfferingConfig[], wanted: readonly string[]): OfferingConfig[] {
  const matches = (offering: OfferingConfig, text: string): boolean =>
    offering.name === text || offering.uuid === plainUuid(text);
  const unknown = wanted.find((text) => !all.some((offering) => matches(offering, text)));
  if (unknown !== undefined) {
    const known = all.map(({ name, uuid }) => `${name} (${uuid})`).join(', ') || 'none';
    throw new CommandFailure(
      `The file has no offering "${unknown}". It has: ${known}`,
      EXIT.badUsage,
    );
  }
  return all.filter((one) => wanted.length === 0 || wanted.some((text) => matches(one, text)));
}
