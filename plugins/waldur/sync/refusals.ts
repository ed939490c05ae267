import { z, type State } from 'waldur-site-agent/sdk';
import type { FieldWrite } from './detail.js';

const STATE_KEY = 'refused';
const ASK_AGAIN_AFTER_MS = 24 * 3_600_000;

/** When each write was refused, in epoch milliseconds. */
const Refused = z.record(z.string(), z.number());

/** A Waldur that lacks `effective_id` lacks it for every resource. */
function keyOf(write: FieldWrite): string {
  return write.kind === 'effective-id' ? write.kind : JSON.stringify(write);
}

async function readRecent(state: State): Promise<Map<string, number>> {
  const entries = Object.entries((await state.get(STATE_KEY, Refused)) ?? {});
  return new Map(entries.filter(([, at]) => Date.now() - at < ASK_AGAIN_AFTER_MS));
}

/** A refused write rests for a day, so that it is not planned and warned of in every pass. */
export async function readRefusals(state: State): Promise<(write: FieldWrite) => boolean> {
  const recent = await readRecent(state);
  return (write) => recent.has(keyOf(write));
}

export async function rememberRefusals(state: State, writes: readonly FieldWrite[]): Promise<void> {
  if (writes.length === 0) return;
  const recent = await readRecent(state);
  for (const write of writes) recent.set(keyOf(write), Date.now());
  await state.set(STATE_KEY, Object.fromEntries(recent));
}
