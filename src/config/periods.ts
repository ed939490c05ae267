const MINUTE_MS = 60_000;
/** A timer cannot be set for longer; it would fire at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** The pause between two passes of each kind, in milliseconds. */
export interface Periods {
  readonly orders: number;
  readonly members: number;
  readonly usage: number;
  readonly reconciliation: number;
}

export class InvalidPeriod extends Error {}

export function readPeriods(env: NodeJS.ProcessEnv): Periods {
  const read = (job: string, defaultMinutes: number): number => {
    const name = `WALDUR_SITE_AGENT_${job}_PERIOD_MINUTES`;
    const text = env[name]?.trim() ?? '';
    const minutes = text === '' ? defaultMinutes : Number(text);
    if (!(minutes >= 0)) throw new InvalidPeriod(`${name} must be a number of minutes: "${text}"`);
    // Existing units use 0 for "every minute", not for a loop without a pause.
    return Math.min((minutes || 1) * MINUTE_MS, LONGEST_TIMER_MS);
  };
  return {
    orders: read('ORDER_PROCESS', 5),
    members: read('MEMBERSHIP_SYNC', 5),
    usage: read('REPORT', 30),
    reconciliation: read('RECONCILIATION', 60),
  };
}
