import type { Chore, Upkeep } from '../sdk/index.js';
import { zip } from './collections.js';
import { inWords, type Description } from './describe.js';
import type { Pass } from './pass.js';

export function describeChore({ subject, action, from, to }: Chore): Description {
  return { allocation: subject, action, from, to };
}

/** Does what a backend has to do for the offering as a whole. The next whole pass tries again. */
export async function keepUp(pass: Pass, upkeep: Upkeep, cause: 'pass' | 'event'): Promise<void> {
  const chores = await upkeep.plan(cause);
  if (chores.length === 0) return;
  for (const [chore, outcome] of zip(chores, await upkeep.apply(chores))) {
    const description = describeChore(chore);
    const what = `${chore.subject}: cannot ${inWords(description)}`;
    if (outcome.status === 'done') pass.ledger.changed(description);
    else pass.ledger.unfinished([], what, outcome);
  }
}
