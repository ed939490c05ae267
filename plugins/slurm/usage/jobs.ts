import type { Month } from 'waldur-site-agent/sdk';
import { clusterFlag, unreadableRow, type Commands } from '../cluster/commands.js';
import { commaLists, lowerCase } from '../cluster/names.js';
import { parseTres, type Reading } from '../cluster/tres.js';

/** One run of a job. Times are as `sacctTime` writes them, or a word such as `Unknown`. */
export interface Job {
  readonly id: string;
  readonly account: string;
  readonly user: string;
  readonly qos: string;
  readonly partition: string;
  /** These three are cut to the window, unless the query says otherwise. */
  readonly start: string;
  readonly end: string;
  readonly seconds: number;
  readonly wasSuspended: boolean;
  readonly tres: ReadonlyMap<string, Reading>;
}

/** Which records of a job count. */
export interface Basis {
  readonly tres: 'ReqTRES' | 'AllocTRES';
  /** Otherwise a requeued job shows only its last run. */
  readonly hasEveryRun: boolean;
}

/** The jobs that were waiting or running at any time in a window. */
export type JobQuery = Basis & {
  readonly start: Date;
  readonly end: Date;
  readonly qos?: readonly string[];
  readonly isUncut?: boolean;
} & ({ readonly accounts: readonly string[] } | { readonly ids: readonly string[] });

const SACCT_TIMEOUT_MS = 30 * 60_000;
const ENVIRONMENT = { TZ: 'UTC', SLURM_TIME_FORMAT: 'standard' };
const FLAGS = ['--parsable2', '--noheader', '--noconvert', '--allocations', '--allusers'];
const ROW =
  /^(\d+)\|([^|]+)\|([^|]*)\|([^|]*)\|([^|]*)\|([^|]*)\|(\d{1,15})\|([^|]*)\|([^|]*)\|(.*)$/;

/** sacct reads and writes a time in its own zone. It runs in UTC, which has no ambiguous hour. */
export const sacctTime = (time: Date): string => time.toISOString().slice(0, 19);

/** NaN for a word. */
export const epochSeconds = (time: string): number => Date.parse(`${time}Z`) / 1000;

function parseJob(line: string): Job {
  const [, id, account = '', qos = '', partition = '', ...rest] = ROW.exec(line) ?? [];
  const [start = '', end = '', seconds = '', suspended = '', tres = '', user = ''] = rest;
  if (id === undefined) throw unreadableRow('sacct', line);
  return {
    id,
    account: lowerCase(account),
    user,
    qos,
    partition,
    start,
    end,
    seconds: Number(seconds),
    wasSuspended: /[1-9]/.test(suspended),
    tres: parseTres(tres),
  };
}

/** Cuts a run that was never suspended as sacct would, but leaves its end. */
export function cutTo(month: Month, job: Job): Job {
  const began = epochSeconds(job.start);
  if (Number.isNaN(began)) return job;
  const from = Math.max(began, month.start.getTime() / 1000);
  const to = Math.min(began + job.seconds, month.end.getTime() / 1000);
  return { ...job, start: sacctTime(new Date(from * 1000)), seconds: Math.max(0, to - from) };
}

/** Hands over each job as it is read, so that none need be kept. */
export async function streamJobs(
  slurm: Commands,
  query: JobQuery,
  onJob: (job: Job) => void,
): Promise<void> {
  const onLine = (line: string): void => {
    onJob(parseJob(line));
  };
  const selections =
    'ids' in query
      ? commaLists(query.ids).map((list) => `--jobs=${list}`)
      : commaLists(query.accounts).map((list) => `--accounts=${list}`);
  for (const selection of selections) {
    const args = [
      ...clusterFlag(slurm.cluster),
      ...FLAGS,
      `--starttime=${sacctTime(query.start)}`,
      `--endtime=${sacctTime(query.end)}`,
      selection,
      ...(query.isUncut ? [] : ['--truncate']),
      ...(query.hasEveryRun ? ['--duplicates'] : []),
      ...(query.qos ? [`--qos=${query.qos.join(',')}`] : []),
      `--format=JobIDRaw,Account,QOS,Partition,Start,End,ElapsedRaw,Suspended,${query.tres},User`,
    ];
    await slurm.read('sacct', args, { timeoutMs: SACCT_TIMEOUT_MS, env: ENVIRONMENT, onLine });
  }
}
