import { loadConfig } from '../../config/load.js';
import { formatProblem } from '../../config/problems.js';
import { registry } from '../../registry/registry.js';
import { EXIT } from '../exit.js';
import type { ConfigOptions } from '../options.js';

export async function validate({ configFile }: ConfigOptions): Promise<number> {
  const { config, problems } = await loadConfig(configFile, registry);
  for (const problem of problems) console.log(formatProblem(configFile, problem));

  const warnings = problems.filter((problem) => problem.severity === 'warning').length;
  const errors = problems.length - warnings;
  if (!config || errors > 0) {
    console.log(`Not valid: ${errors} error(s), ${warnings} warning(s).`);
    return EXIT.failed;
  }
  console.log(`Valid: ${config.offerings.length} offering(s), ${warnings} warning(s).`);
  return EXIT.ok;
}
