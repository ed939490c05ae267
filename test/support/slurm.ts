import { chmodSync, existsSync, mkdtempSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CLUSTER, freePorts, writeConfiguration } from './slurm-config.js';
import { jobTools } from './slurm-jobs.js';
import { run, superviseIn, until } from './slurm-processes.js';
import { forbidRealHomes, installWrappers } from './slurm-wrappers.js';

export interface SlurmOptions {
  /** Leave in the 43 ms that Slurm before 24.11 waits on each message. */
  stalls?: boolean;
  /** The first is the default. */
  partitions?: string[];
  preserveCaseUser?: boolean;
  /** Further lines of slurm.conf. */
  extraConfiguration?: string[];
}

export type Slurm = Awaited<ReturnType<typeof startSlurm>>;

/** Nothing here has to survive a power cut. */
const databaseOptions = (dir) => [
  '--no-defaults',
  `--datadir=${dir}/db`,
  `--tmpdir=${dir}/tmp`,
  '--user=root',
  '--skip-name-resolve',
  '--innodb-log-file-size=16M',
  '--innodb-flush-log-at-trx-commit=0',
  '--innodb-doublewrite=0',
  '--innodb-file-per-table=0',
  '--debug-no-sync',
];

/** Starts a private one-node cluster on loopback, in a temporary folder. Needs root. */
export async function startSlurm(options: SlurmOptions = {}) {
  const { stalls = false, partitions = ['p1', 'p2'], preserveCaseUser = false } = options;
  const dir = realpathSync(mkdtempSync(join(tmpdir(), 'slurm-')));
  chmodSync(dir, 0o755);
  const env = { SLURM_CONF: join(dir, 'slurm.conf') };
  const slurmEnv = stalls ? env : { ...env, LD_PRELOAD: join(dir, 'nodelay.so') };
  const daemons = superviseIn(dir, slurmEnv);
  const wrappers = installWrappers(dir, slurmEnv);
  forbidRealHomes(dir);

  /** Runs a real Slurm program, unrecorded. */
  const command = (program, args) => run(`/usr/bin/${program}`, args, { env: slurmEnv });
  const sql = (input) =>
    run('mariadb', ['--no-defaults', `--socket=${dir}/db.sock`, '-NB', 'acct'], { input });
  const sacctmgr = async (...args) =>
    (await command('sacctmgr', ['-i', '-P', '-n', ...args])).split('\n').filter(Boolean);
  const jobs = jobTools({ dir, command, sql });

  /** Sorted rows of account|user|parent|partition|qos|GrpTRESMins|MaxTRESMins|fairshare. */
  async function associations(cluster = CLUSTER) {
    const format = 'Account,User,ParentName,Partition,QOS,GrpTRESMins,MaxTRESMins,Fairshare';
    return (await sacctmgr('show', 'assoc', `cluster=${cluster}`, `format=${format}`)).sort();
  }

  async function startDatabase(port) {
    await run('mariadb-install-db', [...databaseOptions(dir), '--skip-test-db']);
    daemons.start('mariadbd', [
      ...databaseOptions(dir),
      ...['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${dir}/db.sock`],
      ...[`--pid-file=${dir}/db.pid`, `--init-file=${dir}/grants.sql`],
    ]);
    await until('MariaDB', () =>
      run('mariadb-admin', ['--no-defaults', `--socket=${dir}/db.sock`, 'ping']),
    );
  }

  async function startMunge() {
    daemons.start('munged', [
      ...['--foreground', '--force', `--socket=${dir}/munge.sock`, `--key-file=${dir}/munge.key`],
      ...[`--pid-file=${dir}/munge.pid`, `--seed-file=${dir}/munge.seed`],
    ]);
    await until('munge', () => existsSync(`${dir}/munge.sock`));
  }

  async function startSlurmdbd() {
    daemons.start('slurmdbd', ['-D']);
    await until('slurmdbd', () => sacctmgr('show', 'cluster'));
  }

  async function startSlurmctld() {
    daemons.start('slurmctld', ['-D']);
    await until('slurmctld', () => command('scontrol', ['ping']).then((out) => out.includes('UP')));
  }

  async function removeAll(entity, column, keep) {
    const names = await sacctmgr('show', entity, `format=${column}`);
    const unwanted = names.filter((name) => name !== keep);
    if (unwanted.length > 0) await sacctmgr('remove', entity, 'where', `name=${unwanted}`);
  }

  /** Every user and account but root. */
  async function removeAccounts() {
    await removeAll('user', 'User', 'root');
    await removeAll('account', 'Account', 'root');
  }

  /** Back to running daemons, no jobs, and only the root account and the normal QoS. */
  async function reset() {
    wrappers.clearFaults();
    await startSlurmdbd();
    await startSlurmctld();
    const ids = (await jobs.queue()).map((job) => job.id);
    if (ids.length > 0) await command('scancel', ids);
    await until('the queue to empty', async () => (await jobs.queue()).length === 0);
    await until('the cluster to empty', async () => {
      await jobs.deleteJobs();
      await removeAll('cluster', 'Cluster', CLUSTER);
      await removeAccounts();
      await removeAll('qos', 'Name', 'normal');
      return true;
    });
    wrappers.clearCalls();
  }

  try {
    const ports = await freePorts();
    writeConfiguration(dir, ports, { ...options, partitions, preserveCaseUser });
    const compiled = run('gcc', ['-shared', '-fPIC', `-o${dir}/nodelay.so`, `${dir}/nodelay.c`]);
    await Promise.all([startDatabase(ports.database), compiled.then(startMunge)]);
    await startSlurmdbd();
    await sacctmgr('add', 'cluster', CLUSTER);
    await startSlurmctld();
    daemons.start('slurmd', ['-D', '-N', 'n1']);
    await until(
      'the node',
      async () => (await command('sinfo', ['-ho%t', '--nodes=n1'])).trim() === 'idle',
    );
  } catch (error) {
    await daemons.stopAll();
    throw error;
  }

  return {
    clusterName: CLUSTER,
    env,
    ...wrappers,
    ...jobs,
    command,
    sacctmgr,
    associations,
    removeAccounts,
    reset,
    startSlurmdbd,
    startSlurmctld,
    stopSlurmdbd: () => daemons.stop('slurmdbd'),
    stopSlurmctld: () => daemons.stop('slurmctld'),
    stop: daemons.stopAll,
  };
}
