/**
 * A month's usage that is kept between reports, so that only recent jobs are read again. Jobs that
 * ended before a mark are added up once and forgotten. Whenever the recent jobs leave any doubt that
 * the result is that of a whole read, the whole month is read.
 */
import type { Month, Resource, Usage } from 'waldur-site-agent/sdk';
import type { Commands } from '../cluster/commands.js';
import { accountOf } from '../policy/hierarchy.js';
import { cutTo, sacctTime, streamJobs, type Job } from './jobs.js';
import { Tally } from './tally.js';
import type { Tariff } from './tariff.js';

/** Time for a job's records to reach slurmdbd. One that takes longer waits for the daily read. */
const SETTLING_MS = 3_600_000;
const WHOLE_READ_EVERY_MS = 24 * 3_600_000;

/** What one update reads. */
interface Reading {
  readonly tariff: Tariff;
  readonly mark: Date;
  /** The jobs after the mark, which the next update reads again. */
  readonly recent: Tally;
}

export class Book {
  readonly #openedAt = Date.now();
  readonly #settled = new Tally();
  /** For each account in the book, what of its resource a price can depend on. */
  readonly #terms = new Map<string, string>();
  /** The account of each recent job, by `#keyOf`. */
  #open = new Map<string, string>();
  #highestSettledId = 0;
  #mark = new Date(0);
  #last: Reading | undefined;

  constructor(
    private readonly slurm: Commands,
    private readonly month: Month,
  ) {}

  get isStale(): boolean {
    return Date.now() - this.#openedAt >= WHOLE_READ_EVERY_MS;
  }

  /** After a failure the book is of no further use. */
  async update(resources: readonly Resource[], readTariff: () => Promise<Tariff>): Promise<void> {
    const terms = new Map(
      resources.map((one) => [accountOf(one), JSON.stringify([one.limits, one.startDate])]),
    );
    this.#forget((account) => terms.get(account) !== this.#terms.get(account));
    const isClosed = this.#mark > this.month.end;
    if (isClosed && terms.size === this.#terms.size) return;

    const mark = new Date(Math.max(Date.now() - SETTLING_MS, this.#mark.getTime()));
    const tariff = await readTariff();
    let reading = { tariff, mark, recent: new Tally() };
    if (!isClosed && this.#terms.size > 0 && !(await this.#catchUp(reading))) {
      this.#forget(() => true);
      reading = { tariff, mark, recent: new Tally() };
    }
    const accounts = [...terms.keys()].filter((account) => !this.#terms.has(account));
    await streamJobs(
      this.slurm,
      { ...tariff.basis, ...this.month, accounts },
      this.#enterInto(reading),
    );
    for (const [account, own] of terms) this.#terms.set(account, own);
    this.#mark = mark;
    this.#last = reading;
  }

  usageOf(account: string): Usage {
    if (!this.#last) throw new Error('The month has not been read');
    return Tally.usageOf([this.#settled, this.#last.recent], account, this.#last.tariff);
  }

  #forget(isGone: (account: string) => boolean): void {
    for (const account of [...this.#terms.keys()].filter(isGone)) {
      this.#terms.delete(account);
      this.#settled.delete(account);
    }
    this.#open = new Map([...this.#open].filter(([, account]) => this.#terms.has(account)));
  }

  /** Where only the last run counts, each run of a job stands in for the one before. */
  #keyOf({ basis }: Tariff, job: Job): string {
    return basis.hasEveryRun ? `${job.id} ${job.start}` : job.id;
  }

  #enterInto({ tariff, mark, recent }: Reading): (job: Job) => void {
    const settledBefore = sacctTime(mark);
    return (job) => {
      const price = tariff.price(job);
      // A word such as "Unknown" sorts after every time.
      if (job.end < settledBefore) {
        this.#settled.add(job, price);
        this.#highestSettledId = Math.max(this.#highestSettledId, Number(job.id));
        return;
      }
      recent.add(job, price);
      if (price.size > 0 || !tariff.basis.hasEveryRun)
        this.#open.set(this.#keyOf(tariff, job), job.account);
    };
  }

  /** Reads the jobs since the last mark. False if the whole month has to be read after all. */
  async #catchUp(reading: Reading): Promise<boolean> {
    const { month, slurm } = this;
    if (this.#mark <= month.start || Date.now() >= month.end.getTime()) return false;
    const { tariff } = reading;
    const unseen = this.#open;
    this.#open = new Map();
    const highestSettledId = this.#highestSettledId;
    const suspects: string[] = [];
    const suspended: string[] = [];
    const enter = this.#enterInto(reading);
    const query = {
      ...tariff.basis,
      accounts: [...this.#terms.keys()],
      start: this.#mark,
      end: month.end,
    };
    await streamJobs(slurm, { ...query, isUncut: true }, (whole) => {
      const job = cutTo(month, whole);
      const wasOpen = unseen.delete(this.#keyOf(tariff, job));
      if (!wasOpen && !tariff.basis.hasEveryRun && Number(job.id) <= highestSettledId)
        suspects.push(job.id);
      if (job.wasSuspended) suspended.push(job.id);
      enter(job);
    });
    // Only sacct knows in which month a job was suspended. A job that has vanished from the recent
    // ones has had its end recorded late.
    return (
      suspended.length === 0 && unseen.size === 0 && !(await this.#hasSettledRun(tariff, suspects))
    );
  }

  /** Such a job has been requeued, and the run that was added up no longer counts. */
  async #hasSettledRun({ basis }: Tariff, ids: readonly string[]): Promise<boolean> {
    const settledBefore = sacctTime(this.#mark);
    const query = { ...basis, ...this.month, hasEveryRun: true, isUncut: true, ids };
    const settled: string[] = [];
    await streamJobs(this.slurm, query, (job) => {
      if (job.end < settledBefore) settled.push(job.id);
    });
    return settled.some((id) => ids.includes(id));
  }
}
