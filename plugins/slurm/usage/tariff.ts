import { backendFactors, Decimal, toWaldurUsage, type Amounts } from 'waldur-site-agent/sdk';
import { lowerCase, unique } from '../cluster/names.js';
import type { Site } from '../site.js';
import type { Basis, Job } from './jobs.js';

/** Whole numbers, so that a sum is the same in whatever order and parts it is made. */
export type Sums = Map<string, bigint>;

/** How the jobs of one month become the usage of some components. */
export interface Tariff {
  readonly basis: Basis;
  /** Empty for a job that is not billed. */
  price(job: Job): Sums;
  toAmounts(sums: Sums): Amounts;
}

export function addTo(sums: Sums, more: Sums): Sums {
  for (const [key, amount] of more) sums.set(key, (sums.get(key) ?? 0n) + amount);
  return sums;
}

/** For the components without charge rules: each TRES × the time that it was held. */
export function plainTariff({ settings, components }: Site): Tariff {
  const billed = unique(components.flatMap((one) => [...backendFactors(one, components).keys()]));
  const names = billed.map((tres) => [tres, lowerCase(tres)] as const);
  return {
    basis: {
      tres: settings.usage_tres === 'allocated' ? 'AllocTRES' : 'ReqTRES',
      hasEveryRun: settings.usage_count_requeued_runs === true,
    },
    price(job) {
      const sums: Sums = new Map();
      if (job.seconds === 0) return sums;
      for (const [tres, name] of names) {
        const count = job.tres.get(name)?.value;
        if (count === undefined) continue;
        const used = count * BigInt(job.seconds);
        // Memory is billed in whole MB-minutes for each job.
        sums.set(tres, tres === 'mem' ? used - (used % 60n) : used);
      }
      return sums;
    },
    toAmounts(sums) {
      const minutes = [...sums].map(([tres, sum]) => [tres, Decimal.div(String(sum), 60)] as const);
      return toWaldurUsage(new Map(minutes), components);
    },
  };
}
