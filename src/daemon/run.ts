import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../config/load.js';
import type { Periods } from '../config/periods.js';
import { startHeartbeat } from './heartbeat.js';
import type { Host } from './host.js';
import { shipLogs } from './log-shipping.js';
import type { RootLogger } from './logging.js';
import type { Mode } from './mode-names.js';
import { dutiesOf, type Duty } from './modes.js';
import { OfferingDaemon } from './offering-daemon.js';
import { showPresence } from './presence.js';
import { Reconciler, targetsOf } from './reconciler.js';
import { Site } from './site.js';
import { VERSION } from './version.js';

/** Time for the work in hand to end. Any step can be repeated, so cutting it short does no harm. */
const SHUTDOWN_GRACE_MS = 8_000;
const STOP_SIGNALS = ['SIGTERM', 'SIGINT', 'SIGQUIT'] as const;

interface Assignment {
  readonly site: Site;
  readonly duties: readonly Duty[];
}

/** What this mode has to do, and whether the file lets it do all that it asks for. */
function assign(config: Config, mode: Mode, host: Host): [Assignment[], boolean] {
  const { log } = host;
  log.info(`Running agent ${VERSION} in ${mode} mode`);
  let isComplete = true;
  const assignments = config.offerings.flatMap((offering) => {
    const duties = dutiesOf(offering, mode).filter(({ job }) => {
      const backend = offering.backends[job];
      if (!(backend instanceof Error)) return true;
      log.error({ offering: offering.name }, `Not handling ${job}: ${backend.message}`);
      return (isComplete = false);
    });
    return duties.length > 0 ? [{ site: new Site(config, offering, mode, host), duties }] : [];
  });
  if (assignments.length === 0) {
    log.warn(`No offering has work for ${mode}; see its backends and stomp_enabled`);
  }
  return [assignments, isComplete];
}

function stopSignal(log: RootLogger): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of STOP_SIGNALS) {
      process.on(signal, () => {
        log.info(`Stopping on ${signal}`);
        resolve();
      });
    }
  });
}

/** One pass of each duty. True if nothing failed. */
export async function runOnce(config: Config, mode: Mode, host: Host): Promise<boolean> {
  startHeartbeat(host.log);
  const cutShort = stopSignal(host.log).then(() => sleep(SHUTDOWN_GRACE_MS, false));
  const [assignments, isComplete] = assign(config, mode, host);
  const passes = assignments.map(async ({ site, duties }) => {
    const finishShipping = shipLogs(site, host);
    const jobs = duties.map((duty) => duty.job);
    const [ledger] = await Promise.all([
      new Reconciler(site).run(
        jobs.flatMap((job) => targetsOf(site, job)),
        'pass',
      ),
      showPresence(site, mode, jobs),
    ]);
    site.log.info(`Pass done: ${ledger.summary}`);
    await finishShipping();
    return ledger.failures.length === 0;
  });
  const finished = Promise.all(passes).then((results) => isComplete && results.every(Boolean));
  return Promise.race([finished, cutShort]);
}

/** Resolves once a signal has stopped it. */
export async function runDaemon(
  config: Config,
  mode: Mode,
  periods: Periods,
  host: Host,
): Promise<void> {
  const stopped = stopSignal(host.log);
  // Its timer also keeps a unit alive that has nothing to do.
  startHeartbeat(host.log);
  const [assignments] = assign(config, mode, host);
  const daemons = assignments.map(
    ({ site, duties }) => new OfferingDaemon(site, mode, duties, periods),
  );
  const shippers = assignments.map(({ site }) => shipLogs(site, host));
  for (const daemon of daemons) void daemon.start();

  await stopped;
  const ended = Promise.all(daemons.map((daemon) => daemon.stop()));
  await Promise.race([ended, sleep(SHUTDOWN_GRACE_MS)]);
  await Promise.all(shippers.map((finishShipping) => finishShipping()));
}
