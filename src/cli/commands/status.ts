import { styleText } from 'node:util';
import { DateTime } from 'luxon';
import { JOBS, type Job } from '../../config/backends.js';
import type { OfferingConfig } from '../../config/offering.js';
import type { Host } from '../../daemon/host.js';
import { JobFiles } from '../../daemon/job-files.js';
import { troublesOf, type JobStatus } from '../../daemon/job-status.js';
import { EXIT } from '../exit.js';
import type { ReportOptions } from '../options.js';
import { startUp } from '../startup.js';

interface JobReport extends Partial<JobStatus> {
  readonly job: Job;
  readonly state: 'ok' | 'failing' | 'not running';
  /** What stands in the way of the job as a whole. */
  readonly troubles: readonly string[];
}

const COLOURS = { ok: 'green', failing: 'red', 'not running': 'yellow' } as const;

/** Reads what the agents of this host have left in their runtime folder. It needs no network. */
export async function status(options: ReportOptions): Promise<number> {
  const { config, host } = await startUp(options, { output: 'stderr', isReported: false });
  const offerings = await Promise.all(
    config.offerings.map(async (offering) => {
      const jobs = JOBS.filter((job) => offering.backends[job]).map((job) =>
        reportOn(host, offering, job),
      );
      return { name: offering.name, uuid: offering.uuid, jobs: await Promise.all(jobs) };
    }),
  );

  if (options.json) console.log(JSON.stringify({ offerings }, null, 2));
  else
    console.log(
      offerings
        .flatMap(({ name, jobs }) => [
          styleText('bold', host.presentable(name)),
          ...jobs.flatMap(linesOf),
        ])
        .join('\n'),
    );
  return offerings.every(({ jobs }) => jobs.every(({ state }) => state === 'ok'))
    ? EXIT.ok
    : EXIT.failed;
}

async function reportOn(host: Host, offering: OfferingConfig, job: Job): Promise<JobReport> {
  const backend = offering.backends[job];
  if (backend instanceof Error) return { job, state: 'not running', troubles: [backend.message] };
  const files = new JobFiles(host, offering, job);
  const [known, isRunning] = await Promise.all([files.readStatus(), files.isRunning()]);
  if (!known || !isRunning) return { job, state: 'not running', troubles: [], ...known };
  const troubles = troublesOf(known);
  return {
    job,
    state: troubles.length + known.failures.length > 0 ? 'failing' : 'ok',
    troubles,
    ...known,
  };
}

function ago(time: string): string {
  return DateTime.fromISO(time).toRelative({ locale: 'en' }) ?? time;
}

function linesOf(report: JobReport): string[] {
  const { job, state, troubles, lastSuccessAt, failures = [], waiting = [] } = report;
  const facts = [
    lastSuccessAt ? `last good pass ${ago(lastSuccessAt)}` : 'no good pass yet',
    state !== 'not running' && `pid ${report.pid ?? ''} (${report.mode ?? ''})`,
    state !== 'not running' && report.isBrokerConnected && 'following events',
    report.queueDepth && `${report.queueDepth} in the queue`,
    report.heldRemovals && `${report.heldRemovals} removal(s) held`,
  ];
  const details = [
    ...troubles.filter((text) => !failures.some((failure) => failure.text === text)),
    ...failures.map(({ at, text }) => `failed ${ago(at)}: ${text}`),
    ...waiting.map(({ text }) => `waiting: ${text}`),
  ];
  return [
    `  ${job.padEnd(8)} ${styleText(COLOURS[state], state.padEnd(12))} ${facts.filter(Boolean).join(', ')}`,
    ...details.map((text) => `    ${text}`),
  ];
}
