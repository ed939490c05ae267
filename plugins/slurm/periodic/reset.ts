import { setTimeout as sleep } from 'node:timers/promises';
import { TransientError, type SettingChange } from 'waldur-site-agent/sdk';
import type { Commands } from '../cluster/commands.js';
import { partLeftAfter, readRawUsage } from '../cluster/shares.js';
import type { Site } from '../site.js';
import { ResetHistory, type Intent } from './reset-history.js';

const PAUSES_MS = [0, 200, 600, 1500];

/** Usage falls only by decay or by a reset. Where there was none, a reset had nothing to do. */
async function hasHappened(slurm: Commands, intent: Intent, rawUsage: number): Promise<boolean> {
  if (intent.rawUsage === 0 || rawUsage === 0) return true;
  if (rawUsage >= intent.rawUsage) return false;
  const partLeft = await partLeftAfter(slurm, Date.now() - intent.time);
  return rawUsage < Math.floor(intent.rawUsage * partLeft);
}

async function reset(slurm: Commands, account: string, intent: Intent): Promise<void> {
  // On its own, since Slurm drops every other setting in the same command.
  const where = ['where', `name=${account}`, ...slurm.scope];
  const said = await slurm.write(['modify', 'account', ...where, 'set', 'RawUsage=0']);
  for (const pause of PAUSES_MS) {
    await sleep(pause);
    if (await hasHappened(slurm, intent, await readRawUsage(slurm, account))) return;
  }
  // Not a failure for good, because Waldur asks only once in a period.
  throw new TransientError(`Slurm did not reset the usage of ${account}: ${said}`);
}

export async function resetOnce(
  { slurm, state }: Site,
  account: string,
  id: string,
): Promise<SettingChange[]> {
  const history = await ResetHistory.of(state, account);
  if (history.isDone(id)) return [];
  const rawUsage = await readRawUsage(slurm, account);
  let intent = history.interrupted(id);
  if (!intent || !(await hasHappened(slurm, intent, rawUsage))) {
    intent = { id, rawUsage, time: Date.now() };
    await history.begin(intent);
    await reset(slurm, account, intent);
  }
  await history.finish(id);
  return [{ setting: 'RawUsage', from: String(intent.rawUsage), to: '0' }];
}
