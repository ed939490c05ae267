import {
  BackendError,
  type Explanation,
  type Meter,
  type Month,
  type Resource,
  type Usage,
  type UsageItem,
} from 'waldur-site-agent/sdk';
import { isSafeName } from '../cluster/names.js';
import { existingAccounts } from '../cluster/read.js';
import { accountOf } from '../policy/hierarchy.js';
import type { Site } from '../site.js';
import { Book } from './book.js';
import { chargeTariff } from './charges.js';
import { streamJobs } from './jobs.js';
import { merge, Tally } from './tally.js';
import { plainTariff, type Tariff } from './tariff.js';

/** One for the plain components and one for those with charge rules, where there are any. */
function tariffReaders(
  site: Site,
  resources: readonly Resource[],
  month: Month,
): (() => Promise<Tariff>)[] {
  return [
    ...(site.components.length > 0 ? [() => Promise.resolve(plainTariff(site))] : []),
    ...(site.charged.length > 0 ? [() => chargeTariff(site, resources, month)] : []),
  ];
}

/** Bills each job for the part of its time that lies in the month. */
export class SlurmMeter implements Meter {
  /** By the month's start, one for each tariff. */
  readonly #books = new Map<number, Book[]>();

  constructor(private readonly site: Site) {}

  async usage(all: readonly Resource[], month: Month): Promise<Map<string, Usage>> {
    const { slurm } = this.site;
    const resources = all.filter(({ backendId }) => isSafeName(backendId));
    const kept = this.#take(month);
    const books: Book[] = [];
    for (const [at, readTariff] of tariffReaders(this.site, resources, month).entries()) {
      const book = kept[at] ?? new Book(slurm, month);
      await book.update(resources, readTariff);
      books.push(book);
    }
    // Asked last, so that it also shows that slurmdbd outlived sacct and knows the cluster.
    const existing = await existingAccounts(slurm, resources.map(accountOf));
    this.#books.set(month.start.getTime(), books);

    const known = resources.filter((resource) => existing.has(accountOf(resource)));
    return new Map(
      known.map((one) => [one.backendId, merge(books.map((book) => book.usageOf(accountOf(one))))]),
    );
  }

  /** Also for an account that has been removed, since its jobs stay. */
  async explain(resource: Resource, month: Month): Promise<Explanation> {
    const account = accountOf(resource);
    if (!isSafeName(account))
      throw new BackendError(`${account} cannot be the name of a Slurm account.`);
    const items: UsageItem[] = [];
    const parts: Usage[] = [];
    for (const readTariff of tariffReaders(this.site, [resource], month)) {
      const [tariff, tally] = [await readTariff(), new Tally()];
      await streamJobs(
        this.site.slurm,
        { ...tariff.basis, ...month, accounts: [account] },
        (job) => {
          const { id, user, qos, partition } = job;
          const price = tariff.price(job);
          tally.add(job, price);
          if (price.size > 0)
            items.push({
              job: id,
              labels: { user, qos, partition },
              amounts: tariff.toAmounts(price),
            });
        },
      );
      parts.push(Tally.usageOf([tally], account, tariff));
    }
    // An unknown cluster shows no jobs either, and this tells the two apart.
    await existingAccounts(this.site.slurm, [account]);
    return { total: merge(parts).total, items };
  }

  /** They are put back only after a good read, so that a whole one follows any outage. */
  #take(month: Month): Book[] {
    for (const [start, books] of this.#books) {
      if (books.some((book) => book.isStale)) this.#books.delete(start);
    }
    const books = this.#books.get(month.start.getTime()) ?? [];
    this.#books.delete(month.start.getTime());
    return books;
  }
}
