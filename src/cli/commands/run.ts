import { InvalidPeriod, readPeriods, type Periods } from '../../config/periods.js';
import { runDaemon, runOnce } from '../../daemon/run.js';
import { CommandFailure, EXIT } from '../exit.js';
import type { CommonOptions } from '../options.js';
import { startUp } from '../startup.js';

export interface RunOptions extends CommonOptions {
  readonly once?: boolean;
}

export async function run(options: RunOptions): Promise<number> {
  const { mode, once } = options;
  if (once && mode === 'event_process') {
    throw new CommandFailure('--once needs a polling mode, not event_process', EXIT.badUsage);
  }
  const periods = periodsFromEnvironment();
  const { config, host } = await startUp(options);
  if (once) return (await runOnce(config, mode, host)) ? EXIT.ok : EXIT.failed;
  await runDaemon(config, mode, periods, host);
  return EXIT.ok;
}

function periodsFromEnvironment(): Periods {
  try {
    return readPeriods(process.env);
  } catch (error) {
    throw error instanceof InvalidPeriod ? new CommandFailure(error.message) : error;
  }
}
