import { asError, BackendError, TransientError, type Outcome } from '../sdk/index.js';
import { WaldurError } from '../waldur/errors.js';
import type { Logger } from '../waldur/logger.js';
import { keyOf, type Target } from '../waldur/targets.js';
import { inWords, type Description } from './describe.js';

/** The record of one pass: what it changed, what failed, and what to look at again. */
export class Ledger {
  readonly failures: string[] = [];
  /** What is not finished although nothing is wrong. */
  readonly waits: string[] = [];
  /** The first failure that is to be retried, which means that the pass did not see everything. */
  interruption: string | undefined;
  /** How many the guard holds in the whole offering, where the pass has found that out. */
  heldRemovals: number | undefined;
  readonly #retries = new Map<string, Target>();
  #changes = 0;

  constructor(
    private readonly log: Logger,
    /** Why the pass runs: "event", "pass" or "command". */
    private readonly cause: string,
  ) {}

  get changes(): number {
    return this.#changes;
  }

  get summary(): string {
    return `${this.#changes} change(s), ${this.failures.length} failure(s)`;
  }

  get retries(): Target[] {
    return [...this.#retries.values()];
  }

  /** The audit line of a change that has been made. */
  changed(description: Description, orderUuid?: string): void {
    const { allocation, action, from, to } = description;
    const cause = orderUuid === undefined ? this.cause : `order ${orderUuid}`;
    this.#changes++;
    this.log.info(
      { audit: true, allocation, action, old: from, new: to, cause },
      `${allocation}: ${inWords(description)}`,
    );
  }

  /** A failure that trying again soon will not mend. */
  failed(what: string, thrown: unknown): void {
    this.#record('error', what, asError(thrown));
  }

  waiting(what: string): void {
    this.waits.push(what);
    this.log.info(what);
  }

  /** Records a backend's answer that it has not done something. */
  unfinished(
    targets: readonly Target[],
    what: string,
    outcome: Exclude<Outcome, { status: 'done' }>,
  ): void {
    if (outcome.status === 'pending') {
      this.waiting(`${what} yet: ${outcome.reason}`);
      for (const target of targets) this.lookAgain(target);
    } else if (outcome.status === 'retry') {
      this.postponed(targets, `${what} yet`, outcome.error);
    } else if (outcome.isWarning) {
      this.log.warn(`${what}: ${outcome.error.message}`);
    } else {
      this.failed(what, outcome.error);
    }
  }

  /** Adds up the ledgers of a batch's tasks. */
  include(part: Ledger): void {
    this.#changes += part.changes;
    for (const failure of part.failures) this.failures.push(failure);
    for (const target of part.retries) this.lookAgain(target);
  }

  lookAgain(target: Target): void {
    this.#retries.set(keyOf(target), target);
  }

  /** A failure that may pass, so the targets are looked at again after a pause. */
  postponed(targets: readonly Target[], what: string, thrown: unknown): void {
    const error = asError(thrown);
    for (const target of targets) this.lookAgain(target);
    this.#record(isOutage(error) ? 'warn' : 'error', what, error);
    this.interruption ??= this.failures.at(-1);
  }

  /** For what a step threw: postponed, unless Waldur said that the request itself is wrong. */
  interrupted(target: Target, what: string, thrown: unknown): void {
    if (thrown instanceof WaldurError && thrown.isRefusal) this.failed(what, thrown);
    else this.postponed([target], what, thrown);
  }

  #record(level: 'warn' | 'error', what: string, error: Error): void {
    const message = `${what}: ${error.message}`;
    this.failures.push(message);
    this.log[level](isForeseen(error) ? {} : { exception: error.stack }, message);
  }
}

function isOutage(error: Error): boolean {
  return error instanceof TransientError || (error instanceof WaldurError && error.isTransient);
}

function isForeseen(error: Error): boolean {
  return [WaldurError, BackendError, TransientError].some((type) => error instanceof type);
}
