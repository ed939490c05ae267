import pLimit from 'p-limit';
import type { Ledger } from '../reconcile/ledger.js';
import { asError } from '../sdk/index.js';
import type { JobFiles } from './job-files.js';
import type { JobStatus } from './job-status.js';
import type { Duty } from './modes.js';
import type { Site } from './site.js';

const MOST_NOTES = 50;

export interface PassRecord {
  readonly ledger: Ledger;
  /** Whether it looked at everything, as opposed to the targets of events. */
  readonly isWhole: boolean;
  readonly seconds: number;
}

/** Keeps the status of one job of one offering, for `agent status` and the HTTP listener. */
export class JobMonitor {
  readonly listeners: ((record: PassRecord) => void)[] = [];
  readonly #oneWriteAtATime = pLimit(1);
  #status: JobStatus;
  #saved = '';
  #hasWarned = false;

  constructor(
    readonly site: Site,
    readonly duty: Duty,
    readonly files: JobFiles,
    mode: string,
  ) {
    this.#status = {
      pid: process.pid,
      mode,
      startedAt: new Date().toISOString(),
      lastSuccessAt: null,
      interruption: null,
      failures: [],
      waiting: [],
      heldRemovals: 0,
      queueDepth: 0,
      isBrokerConnected: duty.byEvents ? false : null,
    };
  }

  get status(): JobStatus {
    return this.#status;
  }

  update(news: Partial<JobStatus>): void {
    this.#status = { ...this.#status, ...news };
  }

  record(record: PassRecord): void {
    const { ledger, isWhole } = record;
    const at = new Date().toISOString();
    const add = (
      earlier: JobStatus['failures'],
      texts: readonly string[],
    ): JobStatus['failures'] => {
      const kept = isWhole ? [] : earlier.filter(({ text }) => !texts.includes(text));
      return [...kept, ...texts.map((text) => ({ at, text: this.site.presentable(text) }))].slice(
        -MOST_NOTES,
      );
    };
    this.update({
      failures: add(this.#status.failures, ledger.failures),
      waiting: add(this.#status.waiting, ledger.waits),
      heldRemovals: ledger.heldRemovals ?? this.#status.heldRemovals,
    });
    if (isWhole) {
      const { interruption } = ledger;
      this.update(
        interruption === undefined
          ? { lastSuccessAt: at, interruption: null }
          : { interruption: this.site.presentable(interruption) },
      );
    }
    for (const listener of this.listeners) listener(record);
  }

  /** Writes the status if it has changed. */
  save(): Promise<void> {
    return this.#oneWriteAtATime(async () => {
      const status = this.#status;
      if (JSON.stringify(status) === this.#saved) return;
      try {
        await this.files.writeStatus(status);
        this.#saved = JSON.stringify(status);
      } catch (error) {
        if (!this.#hasWarned)
          this.site.log.warn(`Cannot write the status: ${asError(error).message}`);
        this.#hasWarned = true;
      }
    });
  }
}
