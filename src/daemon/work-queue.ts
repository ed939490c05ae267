import { backoffMs } from '../waldur/backoff.js';
import { keyOf, type Target } from '../waldur/targets.js';

export type Cause = 'pass' | 'event';

interface Entry<Result> {
  readonly target: Target;
  readonly cause: Cause;
  dueAt: number;
  readonly waiting: ((result: Result) => void)[];
}

export interface Backoff {
  readonly firstMs: number;
  readonly maxMs: number;
}

/**
 * Merges equal targets and gives all that are due to one worker as a batch. A target that the
 * result names for a retry backs off by itself, and holds up no other.
 */
export class WorkQueue<Result extends { readonly retries: readonly Target[] }> {
  readonly #entries = new Map<string, Entry<Result>>();
  readonly #failures = new Map<string, number>();
  #timer: NodeJS.Timeout | undefined;
  #timerDueAt = Infinity;
  #working: Promise<void> | undefined;
  #isStopped = false;

  constructor(
    private readonly work: (targets: Target[], cause: Cause) => Promise<Result>,
    private readonly backoff: Backoff,
  ) {}

  get waiting(): Target[] {
    return [...this.#entries.values()].map((entry) => entry.target);
  }

  /**
   * Resolves after a batch that began later than this call has looked at the target. That is within
   * `delayMs`, or sooner if the target is waiting already.
   */
  add(target: Target, cause: Cause, delayMs = 0): Promise<Result> {
    return new Promise((resolve) => this.#enter(target, cause, delayMs).waiting.push(resolve));
  }

  /** Starts no more batches, and resolves when the one in hand is done. */
  async stop(): Promise<void> {
    this.#isStopped = true;
    clearTimeout(this.#timer);
    await this.#working;
  }

  #enter(target: Target, cause: Cause, delayMs: number): Entry<Result> {
    const dueAt = performance.now() + delayMs;
    const entry = this.#entries.get(keyOf(target)) ?? { target, cause, dueAt, waiting: [] };
    entry.dueAt = Math.min(entry.dueAt, dueAt);
    this.#entries.set(keyOf(target), entry);
    this.#wakeAt(entry.dueAt);
    return entry;
  }

  #wakeAt(dueAt: number): void {
    if (this.#isStopped || this.#working || dueAt >= this.#timerDueAt) return;
    clearTimeout(this.#timer);
    this.#timerDueAt = dueAt;
    this.#timer = setTimeout(
      () => {
        this.#timerDueAt = Infinity;
        this.#working = this.#runBatch().finally(() => {
          this.#working = undefined;
          for (const entry of this.#entries.values()) this.#wakeAt(entry.dueAt);
        });
      },
      Math.ceil(Math.max(0, dueAt - performance.now())),
    );
  }

  async #runBatch(): Promise<void> {
    const now = performance.now();
    const batch = [...this.#entries.values()].filter((entry) => entry.dueAt <= now);
    if (batch.length === 0) return;
    for (const { target } of batch) this.#entries.delete(keyOf(target));

    const cause = batch.some((entry) => entry.cause === 'pass') ? 'pass' : 'event';
    const result = await this.work(
      batch.map((entry) => entry.target),
      cause,
    );
    this.#backOff(batch, result.retries, cause);
    for (const resolve of batch.flatMap((entry) => entry.waiting)) resolve(result);
  }

  #backOff(batch: readonly Entry<Result>[], retries: readonly Target[], cause: Cause): void {
    const retried = new Set(retries.map(keyOf));
    const keys = batch.map(({ target }) => keyOf(target));
    // A target can fail under a wider or narrower name, which must not start the count again.
    const worst = keys.reduce((most, key) => Math.max(most, this.#failures.get(key) ?? 0), 0);
    for (const key of keys) if (!retried.has(key)) this.#failures.delete(key);

    // Targets that failed together get the same pause, and so are retried as one batch.
    const pauses = new Map<number, number>();
    for (const target of retries) {
      const key = keyOf(target);
      const failures = (this.#failures.get(key) ?? (keys.includes(key) ? 0 : worst)) + 1;
      const pauseMs =
        pauses.get(failures) ?? backoffMs(failures, this.backoff.firstMs, this.backoff.maxMs);
      pauses.set(failures, pauseMs);
      this.#failures.set(key, failures);
      this.#enter(target, cause, pauseMs);
    }
  }
}
