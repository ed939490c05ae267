import {
  asError,
  outcomeOf,
  type Allocation,
  type Change,
  type Observation,
  type Outcome,
  type Provisioner,
} from '../sdk/index.js';
import { zip } from './collections.js';
import { describeChange } from './describe.js';
import type { Pass } from './pass.js';

export interface Step {
  readonly change: Change;
  /** The order on whose behalf it is made, for the audit line. */
  readonly orderUuid?: string;
}

/** The one place where a backend is written to, so that every change leaves its audit line. */
export async function applySteps<S extends Step>(
  { ledger }: Pass,
  provisioner: Provisioner,
  steps: readonly S[],
): Promise<[S, Outcome][]> {
  if (steps.length === 0) return [];
  const changes = steps.map((step) => step.change);
  const outcomes = await provisioner
    .apply(changes)
    .catch((thrown: unknown) => changes.map(() => outcomeOf(thrown)));
  const results = zip(steps, outcomes);
  for (const [{ change, orderUuid }, outcome] of results) {
    if (outcome.status === 'done') ledger.changed(describeChange(change), orderUuid);
  }
  return results;
}

/** Pairs each item with what the backend holds for it. */
export async function observeAll<Item extends { readonly allocation: Allocation }>(
  provisioner: Provisioner,
  items: readonly Item[],
): Promise<[Item, Observation][]> {
  if (items.length === 0) return [];
  return zip(items, await provisioner.observe(items.map((item) => item.allocation)));
}

/** Like `observeAll`, where one allocation's trouble must not end the work on the others. */
export function observeEach<Item extends { readonly allocation: Allocation }>(
  provisioner: Provisioner,
  items: readonly Item[],
): Promise<[Item, Observation][]> {
  return observeAll(provisioner, items).catch((thrown: unknown) =>
    items.map((item) => [item, { state: 'unreadable', error: asError(thrown) }]),
  );
}
