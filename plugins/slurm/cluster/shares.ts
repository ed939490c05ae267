import { TransientError } from 'waldur-site-agent/sdk';
import { clusterFlag, type Commands } from './commands.js';
import { lowerCase } from './names.js';

/** Slurm's counts have 64 bits, so 20 digits. Far more would be read as Infinity. */
const ACCOUNT_ROW = /^\s*([^|]+)\|\|(\d{1,20})$/;
const DURATION = /^(?:(\d{1,20})-)?(\d{1,20}):(\d{1,20}):(\d{1,20})$/;

/** What slurmctld has counted against the account since its last reset. */
export async function readRawUsage(slurm: Commands, account: string): Promise<number> {
  const query = ['--noheader', '--parsable2', `--accounts=${account}`];
  const args = [...clusterFlag(slurm.cluster), ...query, '--format=Account,User,RawUsage'];
  for (const line of await slurm.read('sshare', args)) {
    const [, name, usage] = ACCOUNT_ROW.exec(lowerCase(line)) ?? [];
    if (name === account) return Number(usage);
  }
  throw new TransientError(`sshare shows no usage for ${account}`);
}

function durationMs(configuration: readonly string[], key: string): number {
  const line = configuration.find((one) => one.startsWith(`${key} `));
  const match = DURATION.exec(line?.split('=')[1]?.trim() ?? '');
  if (!match) throw new TransientError(`scontrol does not show ${key}`);
  const [, days = 0, hours, minutes, seconds] = match;
  return (
    (((Number(days) * 24 + Number(hours)) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000
  );
}

/** The least part of any usage that decay alone leaves after this long. */
export async function partLeftAfter(slurm: Commands, elapsedMs: number): Promise<number> {
  const configuration = await slurm.read('scontrol', [
    ...clusterFlag(slurm.cluster),
    'show',
    'config',
  ]);
  const halfLife = durationMs(configuration, 'PriorityDecayHalfLife');
  if (halfLife === 0) return 1;
  // Decay comes in steps, so the first reading may have been a whole step behind.
  const step = durationMs(configuration, 'PriorityCalcPeriod');
  return 0.5 ** ((Math.max(0, elapsedMs) + 2 * step) / halfLife);
}
