import { setTimeout as sleep } from 'node:timers/promises';

/** Runs `work` now, and again each time that `pauseMs` has passed since it ended. */
export function repeat(pauseMs: number, signal: AbortSignal, work: () => Promise<unknown>): void {
  void (async () => {
    while (!signal.aborted) {
      await work();
      await sleep(pauseMs, undefined, { signal }).catch(() => undefined);
    }
  })();
}
