import { Decimal, type Month, type Resource } from 'waldur-site-agent/sdk';
import { accountOf } from '../policy/hierarchy.js';
import type { Site } from '../site.js';
import type { Charge, Rule } from './charge-settings.js';
import { sacctTime, streamJobs, type Job } from './jobs.js';
import { readRaised } from './raised.js';
import { CHARGE_BASIS, covers, ruleFor, secondsDue, sizeOf } from './rules.js';
import type { Sums, Tariff } from './tariff.js';

/** Sums are in this part of a TRES-second, which holds any factor or share that a site will write. */
const PARTS = 1e12;

/** For each job that ran into the month: for how long before, as far as any minimum reaches. */
async function readHeadStarts(
  site: Site,
  resources: readonly Resource[],
  month: Month,
): Promise<Map<string, number>> {
  const minimums = site.charged.flatMap(({ charge }) =>
    charge.rules.map((rule) => rule.minimum_minutes),
  );
  const reachMs = Math.max(0, ...minimums) * 60_000;
  const headStarts = new Map<string, number>();
  if (reachMs === 0) return headStarts;
  const edge = sacctTime(month.start);
  const window = { start: new Date(month.start.getTime() - reachMs), end: month.start };
  await streamJobs(
    site.slurm,
    { ...CHARGE_BASIS, ...window, accounts: resources.map(accountOf) },
    (job) => {
      if (job.end === edge && job.start < edge) headStarts.set(`${job.id} ${edge}`, job.seconds);
    },
  );
  return headStarts;
}

/** The minimum is paid in the month in which a run starts, and the next pays only what is beyond. */
function secondsInMonth(rule: Rule | undefined, job: Job, headStart: number | undefined): number {
  if (headStart === undefined) return secondsDue(rule, job.seconds);
  return secondsDue(rule, headStart + job.seconds) - secondsDue(rule, headStart);
}

/** For the components that have charge rules. */
export async function chargeTariff(
  site: Site,
  resources: readonly Resource[],
  month: Month,
): Promise<Tariff> {
  const headStarts = await readHeadStarts(site, resources, month);
  const isRaised = await readRaised(site, resources, month);
  const [start, end] = [sacctTime(month.start), sacctTime(month.end)];
  // A job that has not run has no TRES, and one that only touches the month's edge is not in it.
  const isInMonth = (job: Job): boolean =>
    job.tres.size > 0 && (job.seconds > 0 || (job.start > start && job.start < end));

  const warnings = new Set<string>();
  function factorOf(type: string, charge: Charge, rule: Rule | undefined, job: Job): number {
    if (rule) return rule.raised && isRaised(rule, job) ? rule.raised.factor : rule.factor;
    const warning =
      `No charge rule of ${type} matches QoS "${job.qos}" in partition "${job.partition}", ` +
      `so such jobs of ${month.id} have the default factor, ${charge.default_factor}`;
    if (!warnings.has(warning)) site.log.warn(warning);
    warnings.add(warning);
    return charge.default_factor;
  }

  return {
    basis: CHARGE_BASIS,
    price(job) {
      const sums: Sums = new Map();
      for (const { type, charge } of isInMonth(job) ? site.charged : []) {
        if (!covers(charge, job)) continue;
        const rule = ruleFor(charge, job);
        const rate = sizeOf(charge, rule, job).times(factorOf(type, charge, rule, job));
        const seconds = secondsInMonth(rule, job, headStarts.get(`${job.id} ${job.start}`));
        sums.set(type, BigInt(rate.times(PARTS).toFixed(0)) * BigInt(seconds));
      }
      return sums;
    },
    toAmounts(sums) {
      const amounts = site.charged.flatMap(({ type, unitFactor }) => {
        const sum = sums.get(type);
        return sum === undefined
          ? []
          : [[type, Decimal.div(String(sum), unitFactor.times(60 * PARTS))] as const];
      });
      return new Map(amounts);
    },
  };
}
