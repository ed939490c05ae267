import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../config/load.js';
import type { Periods } from '../config/periods.js';
import { assign, type Assignment } from './assignments.js';
import { startHeartbeat } from './heartbeat.js';
import type { Host } from './host.js';
import type { ListenAddress } from './http-listener.js';
import { shipLogs } from './log-shipping.js';
import type { Mode } from './mode-names.js';
import { polled } from './modes.js';
import { OfferingDaemon } from './offering-daemon.js';
import { showPresence } from './presence.js';
import { Reconciler } from './reconciler.js';
import { targetsOf } from './tasks.js';
import { notifySystemd } from './systemd.js';
import { VERSION } from './version.js';

/** Time for the work in hand to end. Any step can be repeated, so cutting it short does no harm. */
const SHUTDOWN_GRACE_MS = 8_000;
const STOP_SIGNALS = ['SIGTERM', 'SIGINT', 'SIGQUIT'] as const;

export interface Run {
  readonly config: Config;
  readonly mode: Mode;
  readonly host: Host;
}

function stopSignal({ log }: Host): Promise<void> {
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
export async function runOnce(
  { config, mode, host }: Run,
  allowsRemovals: boolean,
): Promise<boolean> {
  const cutShort = stopSignal(host).then(() => sleep(SHUTDOWN_GRACE_MS, false));
  const { assignments, isComplete } = await assign(config, mode, host, polled);
  host.log.info(`Running agent ${VERSION} in ${mode} mode, once`);
  startHeartbeat(host.log);
  if (allowsRemovals) for (const { site } of assignments) site.guard.allowAll();
  const passes = Promise.all(assignments.map((assignment) => passOnce(assignment, host)));
  return Promise.race([passes.then((results) => isComplete && results.every(Boolean)), cutShort]);
}

async function passOnce({ site, monitors }: Assignment, host: Host): Promise<boolean> {
  const finishShipping = shipLogs(site, host);
  const duties = monitors.map((monitor) => monitor.duty);
  const targets = duties.flatMap(({ job }) => targetsOf(site, job));
  const [ledger] = await Promise.all([
    new Reconciler(site, monitors).run(targets, 'pass'),
    showPresence(site, duties),
  ]);
  site.log.info(`Pass done: ${ledger.summary}`);
  await Promise.all([finishShipping(), ...monitors.map((monitor) => monitor.save())]);
  return ledger.failures.length === 0;
}

/** Resolves once a signal has stopped it. */
export async function runDaemon(
  { config, mode, host }: Run,
  periods: Periods,
  address: ListenAddress | undefined,
): Promise<void> {
  const stopped = stopSignal(host);
  const { assignments } = await assign(config, mode, host);
  if (address) {
    const { listen } = await import('./http-listener.js');
    const port = await listen(
      address,
      assignments.flatMap(({ monitors }) => monitors),
      periods,
    );
    host.log.info(`Listening on ${address.host}:${port}`);
  }
  host.log.info(`Running agent ${VERSION} in ${mode} mode`);
  // Its timer also keeps a unit alive that has nothing to do.
  startHeartbeat(host.log);
  notifySystemd(host.log);

  const shippers = assignments.map(({ site }) => shipLogs(site, host));
  const daemons = assignments.map(
    ({ site, monitors }) => new OfferingDaemon(site, monitors, periods),
  );
  for (const daemon of daemons) void daemon.start();

  await stopped;
  await Promise.race([
    Promise.all(daemons.map((daemon) => daemon.stop())),
    sleep(SHUTDOWN_GRACE_MS),
  ]);
  await Promise.all(shippers.map((finishShipping) => finishShipping()));
}
