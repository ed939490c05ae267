import { InvalidPeriod, readPeriods } from '../../config/periods.js';
import { CannotStart } from '../../daemon/cannot-start.js';
import type { ListenAddress } from '../../daemon/http-listener.js';
import { runDaemon, runOnce } from '../../daemon/run.js';
import { CommandFailure, EXIT } from '../exit.js';
import type { CommonOptions } from '../options.js';
import { startUp } from '../startup.js';

export interface RunOptions extends CommonOptions {
  readonly once?: boolean;
  readonly allowRemovals?: boolean;
  readonly listen?: ListenAddress;
}

export async function run(options: RunOptions): Promise<number> {
  const { mode, once, allowRemovals = false, listen } = options;
  if (once && mode === 'event_process') {
    throw new CommandFailure(
      '--once needs a polling mode or `all`, not event_process',
      EXIT.badUsage,
    );
  }
  if (allowRemovals && !once) {
    const message =
      '--allow-removals needs --once. For a running agent, use `agent allow-removals`.';
    throw new CommandFailure(message, EXIT.badUsage);
  }
  try {
    const periods = readPeriods(process.env);
    const setUp = { mode, ...(await startUp(options)) };
    if (once) return (await runOnce(setUp, allowRemovals)) ? EXIT.ok : EXIT.failed;
    await runDaemon(setUp, periods, listen);
    return EXIT.ok;
  } catch (error) {
    const isForeseen = error instanceof InvalidPeriod || error instanceof CannotStart;
    throw isForeseen ? new CommandFailure(error.message) : error;
  }
}
