import type { Change, Outcome } from '../sdk/index.js';
import type { Target } from '../waldur/targets.js';
import { describeChange, inWords } from './describe.js';
import type { Pass } from './pass.js';

export type Result = readonly [{ readonly change: Change }, Outcome];

interface Verdict {
  /** The failure that concerns the allocation as a whole, if any. */
  readonly error: Error | undefined;
  /** False while a change is still to be tried again. */
  readonly isFinished: boolean;
}

/** Logs each change that was not made, and says what they amount to. */
export function judge({ ledger }: Pass, target: Target, results: readonly Result[]): Verdict {
  let error: Error | undefined;
  let isFinished = true;
  for (const [{ change }, outcome] of results) {
    if (outcome.status === 'done') continue;
    const description = describeChange(change);
    ledger.unfinished(
      [target],
      `${description.allocation}: cannot ${inWords(description)}`,
      outcome,
    );
    if (outcome.status !== 'failed') isFinished = false;
    else if (!outcome.isWarning && concernsWholeAllocation(change)) error ??= outcome.error;
  }
  return { error, isFinished };
}

function concernsWholeAllocation(change: Change): boolean {
  if (change.kind === 'adjust') return change.adjustment.bestEffort !== true;
  return change.kind !== 'add-member' && change.kind !== 'remove-member';
}
