import type { Config } from '../config/load.js';
import type { OfferingConfig } from '../config/offering.js';
import { CannotStart } from './cannot-start.js';
import type { Host } from './host.js';
import { JobFiles } from './job-files.js';
import { JobMonitor } from './job-monitor.js';
import type { Mode } from './mode-names.js';
import { dutiesOf, type Duty } from './modes.js';
import { Site } from './site.js';

/** One offering, with a monitor for each job that this process does for it. */
export interface Assignment {
  readonly site: Site;
  readonly monitors: readonly JobMonitor[];
}

export interface Assigned {
  readonly assignments: readonly Assignment[];
  /** False if the file asks for a job whose backend cannot run. */
  readonly isComplete: boolean;
}

/** What this mode has to do. Throws if another agent is doing any of it. */
export async function assign(
  config: Config,
  mode: Mode,
  host: Host,
  adapt: (duty: Duty) => Duty = (duty) => duty,
): Promise<Assigned> {
  const asked = config.offerings.map((offering) => ({
    offering,
    duties: dutiesOf(offering, mode),
  }));
  const assignments = asked.flatMap(({ offering, duties }) => {
    const runnable = duties.filter((duty) => canRun(offering, duty, host));
    if (runnable.length === 0) return [];
    const site = new Site(config, offering, mode, host);
    const monitor = (duty: Duty): JobMonitor =>
      new JobMonitor(site, adapt(duty), new JobFiles(host, offering, duty.job), mode);
    return [{ site, monitors: runnable.map(monitor) }];
  });
  if (assignments.length === 0) {
    host.log.warn(`No offering has work for ${mode}; see its backends and stomp_enabled`);
  }

  const monitors = assignments.flatMap((assignment) => assignment.monitors);
  for (const monitor of monitors) await claim(monitor, host);
  await Promise.all(monitors.map(takeOverStatus));
  return {
    assignments,
    isComplete: monitors.length === asked.flatMap(({ duties }) => duties).length,
  };
}

function canRun(offering: OfferingConfig, { job }: Duty, { log }: Host): boolean {
  const backend = offering.backends[job];
  if (!(backend instanceof Error)) return true;
  log.error({ offering: offering.name }, `Not handling ${job}: ${backend.message}`);
  return false;
}

async function claim({ site, duty, files, status }: JobMonitor, host: Host): Promise<void> {
  const { pid, mode, startedAt } = status;
  const rival = await host.locks.claim(
    files.lockName,
    `pid ${pid}, mode ${mode}, started ${startedAt}`,
  );
  if (rival === undefined) return;
  throw new CannotStart(
    `Another agent (${rival}) already handles ${duty.job} for "${site.config.name}".`,
  );
}

/** A request to release removals that was left for an earlier agent must not apply to this one. */
async function takeOverStatus(monitor: JobMonitor): Promise<void> {
  await monitor.files.takeReleaseRequest();
  await monitor.save();
}
