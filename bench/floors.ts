// What Slurm and Node need by themselves, in seconds.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startSlurm } from '../test/support/slurm.js';
import { LONGEST_WAIT_MS } from './agent.js';
import { median } from './cost.js';
import { checkTree } from './end-state.js';
import { bothMonths } from './jobs.js';
import { using } from './site.js';
import { accountsOf, teamOf } from './workload.js';

async function timeProgram(program, args) {
  const start = performance.now();
  const child = spawn(program, args, {
    env: { ...process.env, TZ: 'UTC' },
    stdio: ['ignore', 'ignore', 'inherit'],
    timeout: LONGEST_WAIT_MS,
  });
  const [code] = await once(child, 'close');
  assert.equal(code, 0, `${program} failed`);
  return (performance.now() - start) / 1000;
}

/** Through the same wrapper as the agent's calls. */
const timeSlurm = (slurm, program, args) => timeProgram(join(slurm.binPath, program), args);

export async function medianOf(rounds, measure) {
  const values = [];
  while (values.length < rounds) values.push(await measure());
  return median(values);
}

function loadFile(cluster, resources) {
  const entry = (parent, line) => `Parent - '${parent}'\n${line}\n`;
  const account = (name) => `Account - '${name}':Description='${name}':Organization='${name}'`;
  const accounts = resources
    .map(accountsOf)
    .flatMap(({ customer, project, allocation, limits }) => [
      entry('root', account(customer)),
      entry(customer, account(project)),
      entry(project, `${account(allocation)}:GrpTRESMins=${limits}`),
    ]);
  // As the agent does by default, each user also joins root, their default account.
  const users = resources
    .flatMap(teamOf)
    .map((user) => entry('root', `User - '${user}':DefaultAccount='root'`));
  const members = resources.flatMap((resource) =>
    teamOf(resource).map((user) =>
      entry(
        accountsOf(resource).allocation,
        `User - '${user}':DefaultAccount='root':Fairshare=parent`,
      ),
    ),
  );
  return [`Cluster - '${cluster}'\n`, ...new Set([...accounts, ...users]), ...members].join('');
}

/** On a cluster of its own, since Slurm keeps the rows of what is removed. */
export function loadFloor({ resources, folder }, { stalls = false } = {}) {
  return using(startSlurm({ stalls }), async (slurm) => {
    const file = join(folder, 'tree.cfg');
    writeFileSync(file, loadFile(slurm.clusterName, resources));
    const seconds = await timeSlurm(slurm, 'sacctmgr', ['-i', 'load', `file=${file}`]);
    await checkTree(slurm, resources);
    return seconds;
  });
}

export function snapshotFloor({ slurm }) {
  const show = (...query) => timeSlurm(slurm, 'sacctmgr', ['-nP', 'show', ...query]);
  const columns =
    'Account,User,ParentName,Partition,QOS,DefaultQOS,Fairshare,GrpTRESMins,MaxTRESMins';
  return medianOf(
    3,
    async () =>
      (await show('assoc', `format=${columns}`)) + (await show('account')) + (await show('qos')),
  );
}

export function sacctFloor({ slurm }) {
  const [last, current] = bothMonths();
  const time = (epoch) => new Date(epoch).toISOString().slice(0, 19);
  return timeSlurm(slurm, 'sacct', [
    ...['-nP', '--noconvert', '--truncate', '--allocations', '--allusers'],
    ...[`--starttime=${time(last.start)}`, `--endtime=${time(current.end)}`],
    '--format=Account,User,ElapsedRaw,ReqTRES',
  ]);
}

export const nodeFloor = () => medianOf(5, () => timeProgram(process.execPath, ['-e', '0']));
