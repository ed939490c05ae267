import pLimit, { type LimitFunction } from 'p-limit';

const turns = new Map<string, LimitFunction>();

/** Runs `work` while nothing else with that lock name runs, whichever offering it is for. */
export function exclusive<T>(lockName: string, work: () => Promise<T>): Promise<T> {
  const inTurn = turns.get(lockName) ?? pLimit(1);
  turns.set(lockName, inTurn);
  return inTurn(work);
}
