import type { Usage } from 'waldur-site-agent/sdk';
import type { Job } from './jobs.js';
import { addTo, type Sums, type Tariff } from './tariff.js';

/** What each user of each account has been priced. Its size does not depend on the number of jobs. */
export class Tally {
  readonly #accounts = new Map<string, Map<string, Sums>>();

  add({ account, user }: Pick<Job, 'account' | 'user'>, price: Sums): void {
    if (price.size === 0) return;
    const byUser = this.#accounts.get(account) ?? new Map<string, Sums>();
    this.#accounts.set(
      account,
      byUser.set(user, addTo(byUser.get(user) ?? new Map<string, bigint>(), price)),
    );
  }

  delete(account: string): void {
    this.#accounts.delete(account);
  }

  /** The sum over several, of different jobs. */
  static usageOf(tallies: readonly Tally[], account: string, tariff: Tariff): Usage {
    const sum = new Tally();
    for (const [user, price] of tallies.flatMap((tally) => [
      ...(tally.#accounts.get(account) ?? []),
    ])) {
      sum.add({ account, user }, price);
    }
    const byUser = [...(sum.#accounts.get(account) ?? [])];
    const total = byUser.reduce<Sums>((all, [, own]) => addTo(all, own), new Map());
    // A job whose owner Slurm cannot name counts in the total alone.
    const named = byUser.filter(([user]) => user !== '');
    return {
      total: tariff.toAmounts(total),
      byUser: new Map(named.map(([user, own]) => [user, tariff.toAmounts(own)])),
    };
  }
}

/** The usage of different components as one. */
export function merge(parts: readonly Usage[]): Usage {
  const users = new Set(parts.flatMap(({ byUser }) => [...byUser.keys()]));
  const ofUser = (user: string): Usage['total'] =>
    new Map(parts.flatMap(({ byUser }) => [...(byUser.get(user) ?? [])]));
  return {
    total: new Map(parts.flatMap(({ total }) => [...total])),
    byUser: new Map([...users].map((user) => [user, ofUser(user)])),
  };
}
