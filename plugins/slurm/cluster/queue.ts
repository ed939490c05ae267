import { clusterFlag, unreadableRow, type Commands } from './commands.js';
import { commaLists, lowerCase } from './names.js';

/** A job that has not ended, held and pending ones included. */
export interface QueuedJob {
  readonly id: string;
  readonly cluster: string;
  readonly account: string;
  readonly associationId: string;
  /** Of no use when this host does not know the owner, unlike `associationId`. */
  readonly user: string;
}

const FORMAT = 'JobID:|,AssocID:|,Cluster:|,Account:|,UserName:';
const JOB_ROW = /^(\d+)\|(\d+)\|([^|]*)\|([^|]+)\|(.*)$/;
const JOBS_PER_COMMAND = 5000;

function parseJob(line: string): QueuedJob {
  const match = JOB_ROW.exec(lowerCase(line.trim()));
  if (!match) throw unreadableRow('squeue', line);
  const [, id = '', associationId = '', cluster = '', account = '', user = ''] = match;
  return { id, associationId, cluster, account, user };
}

export async function readQueue(
  slurm: Commands,
  cluster: string | undefined,
  accounts: readonly string[],
): Promise<QueuedJob[]> {
  const jobs: QueuedJob[] = [];
  for (const list of commaLists(accounts)) {
    const args = ['--all', '--noheader', `--account=${list}`, `--Format=${FORMAT}`];
    for (const line of await slurm.read('squeue', [...clusterFlag(cluster), ...args])) {
      if (!line.startsWith('CLUSTER: ')) jobs.push(parseJob(line));
    }
  }
  return jobs;
}

export async function cancelJobs(
  slurm: Commands,
  cluster: string | undefined,
  jobs: readonly QueuedJob[],
): Promise<void> {
  const ids = jobs.map((job) => job.id);
  while (ids.length > 0) {
    await slurm.scancel([...clusterFlag(cluster), ...ids.splice(0, JOBS_PER_COMMAND)]);
  }
}
