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
  /** These three are cut to the window. */
  readonly start: string;
  readonly end: string;
  readonly seconds: number;
  readonly tres: ReadonlyMap<string, Reading>;
}

/** Which records of a job count. */
export interface Basis {
  readonly tres: 'ReqTRES' | 'AllocTRES';
  /** Otherwise a requeued job shows only its last run. */
  readonly hasEveryRun: boolean;
}

export interface JobQuery extends Basis {
  readonly accounts: readonly string[];
  readonly start: Date;
  readonly end: Date;
  readonly qos?: readonly string[];
}

const SACCT_TIMEOUT_MS = 30 * 60_000;
const ENVIRONMENT = { TZ: 'UTC', SLURM_TIME_FORMAT: 'standard' };
const FLAGS = [
  '--parsable2',
  '--noheader',
  '--noconvert',
  '--truncate',
  '--allocations',
  '--allusers',
];
const ROW = /^(\d+)\|([^|]+)\|([^|]*)\|([^|]*)\|([^|]*)\|([^|]*)\|(\d{1,15})\|([^|]*)\|(.*)$/;

/** sacct reads and writes a time in its own zone. It runs in UTC, which has no ambiguous hour. */
export const sacctTime = (time: Date): string => time.toISOString().slice(0, 19);

/** NaN for a word. */
export const epochSeconds = (time: string): number => Date.parse(`${time}Z`) / 1000;

function parseJob(line: string): Job {
  const [, id, account = '', qos = '', partition = '', ...rest] = ROW.exec(line) ?? [];
  const [start = '', end = '', seconds = '', tres = '', user = ''] = rest;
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
    tres: parseTres(tres),
  };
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
  for (const list of commaLists(query.accounts)) {
    const args = [
      ...clusterFlag(slurm.cluster),
      ...FLAGS,
      `--starttime=${sacctTime(query.start)}`,
      `--endtime=${sacctTime(query.end)}`,
      `--accounts=${list}`,
      ...(query.hasEveryRun ? ['--duplicates'] : []),
      ...(query.qos ? [`--qos=${query.qos.join(',')}`] : []),
      `--format=JobIDRaw,Account,QOS,Partition,Start,End,ElapsedRaw,${query.tres},User`,
    ];
    await slurm.read('sacct', args, { timeoutMs: SACCT_TIMEOUT_MS, env: ENVIRONMENT, onLine });
  }
}
