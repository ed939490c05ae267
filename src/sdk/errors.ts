import { WaldurError } from '../waldur/errors.js';
import type { Outcome } from './changes.js';

/** The backend refuses, and will again. The message is written for the customer to read. */
export class BackendError extends Error {
  override readonly name = 'BackendError';
}

/** The backend cannot be reached or did not answer in time. It errs nothing and is retried. */
export class TransientError extends Error {
  override readonly name = 'TransientError';
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}

/** Runs one change's work. Work that returns nothing is done. */
export async function attempt(
  work: () => Promise<Outcome | undefined> | Promise<void>,
): Promise<Outcome> {
  try {
    return (await work()) ?? { status: 'done' };
  } catch (thrown) {
    return outcomeOf(thrown);
  }
}

/** The outcome of a change whose work threw. */
export function outcomeOf(thrown: unknown): Outcome {
  const error = asError(thrown);
  const mayPass =
    error instanceof TransientError || (error instanceof WaldurError && !error.isRefusal);
  return { status: mayPass ? 'retry' : 'failed', error };
}
