import { afterAll, beforeAll, beforeEach } from 'vitest';
import { slurmBackend } from '../../support/slurm-plugin.js';
import { startSlurm, type Slurm } from '../../support/slurm.js';

export let slurm: Slurm;

/** Gives the file one Slurm, which is emptied before each test. */
export function useSlurm(options = {}) {
  beforeAll(async () => {
    slurm = await startSlurm(options);
  });
  beforeEach(() => slurm.reset());
  afterAll(() => slurm?.stop());
}

export const backend = (options = {}) => slurmBackend(slurm.binPath, options);

export const show = (entity, columns, ...conditions) =>
  slurm.sacctmgr('show', entity, ...conditions, `format=${columns}`).then((rows) => rows.sort());

export const rowsOf = async (account, cluster = undefined) =>
  (await slurm.associations(cluster)).filter((row) => row.startsWith(`${account}|`));

export const accounts = (cluster = 'c1') =>
  show('assoc', 'Account,ParentName', 'user=', `cluster=${cluster}`);

export const defaultOf = async (user) => (await show('user', 'DefaultAccount', `name=${user}`))[0];

/** Gives the Slurm processes that the work starts. */
export async function callsOf(work) {
  slurm.clearCalls();
  await work();
  return slurm.calls();
}

export async function writesOf(work) {
  await callsOf(work);
  return slurm.writes();
}
