import { Site } from '../daemon/site.js';
import { Ledger } from '../reconcile/ledger.js';
import { EXIT } from './exit.js';
import type { CommonOptions } from './options.js';
import { showProgress } from './progress.js';
import { startUp } from './startup.js';

/** Does a one-shot task for each offering in turn. Any failure shows in the exit code. */
export async function forEachOffering(
  options: CommonOptions,
  task: (site: Site, ledger: Ledger) => Promise<void>,
): Promise<number> {
  const { config, host } = await startUp(options);
  let failures = 0;
  for (const [index, offering] of config.offerings.entries()) {
    showProgress(index + 1, config.offerings.length, offering.name);
    const site = new Site(config, offering, options.mode, host);
    const ledger = new Ledger(site.log, 'command');
    await task(site, ledger).catch((error: unknown) => {
      ledger.failed('Stopped', error);
    });
    site.log.info(`Done: ${ledger.summary}`);
    failures += ledger.failures.length;
  }
  return failures === 0 ? EXIT.ok : EXIT.failed;
}
