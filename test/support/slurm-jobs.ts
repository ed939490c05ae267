import { CLUSTER } from './slurm-config.js';
import { until } from './slurm-processes.js';

const TRES_IDS = { cpu: 1, mem: 2, node: 4, billing: 5, 'gres/gpu': 1001, 'gres/gpu:a100': 1002 };
const NOT_HETEROGENEOUS = 4294967294;
const [PENDING, RUNNING, COMPLETED] = [0, 1, 3];

export interface PastJob {
  account: string;
  /** Needs an association on the account, but no Unix user. */
  user: string;
  /** Leave it out for a job that is waiting, which then needs `submit`. */
  start?: Date | string;
  submit?: Date | string;
  /** Leave it out for a job that is still running. */
  end?: Date | string;
  /** Requested, such as `{ cpu: 4, mem: 8192 }`, with mem in MB. */
  tres: Record<string, number>;
  /** The same as requested by default. */
  allocated?: Record<string, number>;
  /** Give two rows one id to make the runs of a requeued job. */
  id?: number;
  partition?: string;
  /** It must exist. */
  qos?: string;
}

const epoch = (time) => (time ? Math.floor(new Date(time).getTime() / 1000) : 0);

const tresColumn = (tres) =>
  Object.entries(tres)
    .map(([name, count]) => `${TRES_IDS[name]}=${count}`)
    .join(',');

function jobRow(job, id, associationId, qosId) {
  return {
    id_job: id,
    id_assoc: associationId,
    account: job.account,
    state: job.end ? COMPLETED : job.start ? RUNNING : PENDING,
    time_submit: epoch(job.submit ?? job.start),
    time_eligible: epoch(job.submit ?? job.start),
    time_start: epoch(job.start),
    time_end: epoch(job.end),
    tres_req: tresColumn(job.tres),
    tres_alloc: tresColumn(job.allocated ?? job.tres),
    partition: job.partition ?? 'p1',
    het_job_offset: NOT_HETEROGENEOUS,
    job_name: 'job',
    id_qos: qosId,
    priority: 1,
    cpus_req: 1,
    nodes_alloc: 1,
    id_user: 65534,
    id_group: 65534,
    id_resv: 0,
    id_wckey: 0,
    het_job_id: 0,
    state_reason_prev: 0,
  };
}

export function jobTools({ dir, command, sql }) {
  let nextInsertedId = 1_000_000;

  /** Gives the job's id, or throws with Slurm's refusal. It does not try again. */
  async function sbatch({ user, account = undefined, script = 'true', hold = false, args = [] }) {
    const recordForWatchdog = `touch ${dir}/pids/$$ ${dir}/pids/$PPID`;
    const output = await command('sbatch', [
      ...['--parsable', `--uid=${user}`, `--chdir=${dir}`, '--output=/dev/null', '--mem=10'],
      ...(account ? [`--account=${account}`] : []),
      ...(hold ? ['--hold'] : []),
      ...args,
      `--wrap=${recordForWatchdog}; ${script}`,
    ]);
    return output.trim();
  }

  /** The jobs that have not ended. */
  async function queue() {
    const output = await command('squeue', ['--noheader', '--sort=i', '--format=%i|%u|%a|%T|%r']);
    return output
      .split('\n')
      .filter(Boolean)
      .map((line) => line.split('|'))
      .map(([id, user, account, state, reason]) => ({ id, user, account, state, reason }));
  }

  /** Waits until accounting, which hears of it last, shows the job in this state. */
  async function waitForJob(id, state = 'COMPLETED') {
    await until(`job ${id} to be ${state}`, async () => {
      const row = await command('sacct', ['-nPX', `--jobs=${id}`, '--format=State,ReqTRES']);
      // A short job's end can be recorded seconds before its request, without which it is unbilled.
      return row.startsWith(state) && (state !== 'COMPLETED' || row.includes('cpu='));
    });
  }

  /** Writes jobs straight into the accounting database, where sacct sees them at once. */
  async function insertJobs(jobs: PastJob[]) {
    const associations = await sql(
      `SELECT CONCAT(acct, '|', user), id_assoc FROM ${CLUSTER}_assoc_table WHERE deleted = 0`,
    );
    const ids = new Map(associations.split('\n').map((line) => line.split('\t')));
    const qosRows = await sql('SELECT name, id FROM qos_table WHERE deleted = 0');
    const qosIds = new Map(qosRows.split('\n').map((line) => line.split('\t')));
    const rows = jobs.map((job) => {
      const associationId = ids.get(`${job.account}|${job.user}`);
      if (!associationId) throw new Error(`${job.user} has no association on ${job.account}`);
      return jobRow(
        job,
        job.id ?? nextInsertedId++,
        associationId,
        qosIds.get(job.qos ?? 'normal'),
      );
    });
    const statements = [];
    while (rows.length > 0) {
      const batch = rows.splice(0, 5000);
      const columns = Object.keys(batch[0]).map((name) => `\`${name}\``);
      const values = batch.map((row) => `(${JSON.stringify(Object.values(row)).slice(1, -1)})`);
      statements.push(`INSERT INTO ${CLUSTER}_job_table (${columns}) VALUES ${values};`);
    }
    await sql(statements.join('\n'));
  }

  const deleteJobs = () => sql(`DELETE FROM ${CLUSTER}_job_table`);

  return { sbatch, queue, waitForJob, deleteJobs, insertJobs };
}
