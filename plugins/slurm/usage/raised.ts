/** Finds the runs that started after a rule had been charged its part of the resource's limit. */
import { Decimal, groupBy, type Month, type Resource } from 'waldur-site-agent/sdk';
import { accountOf } from '../policy/hierarchy.js';
import type { Site } from '../site.js';
import type { ChargedComponent, Rule } from './charge-settings.js';
import { epochSeconds, streamJobs, type Job } from './jobs.js';
import { readLimitHistory } from './limit-history.js';
import { CHARGE_BASIS, covers, ruleFor, secondsDue, sizeOf } from './rules.js';

const DAY_MS = 86_400_000;

export type IsRaised = (rule: Rule, job: Job) => boolean;

interface Run {
  readonly id: string;
  readonly account: string;
  readonly start: number;
  readonly seconds: number;
  readonly size: Decimal;
}

/** In the order of their start. `thresholdAt` gives the TRES-seconds from which the factor is higher. */
function raisedAmong(
  runs: readonly Run[],
  rule: Rule,
  raisedFactor: number,
  thresholdAt: (time: number) => Decimal | undefined,
): Run[] {
  let ofEnded = new Decimal(0);
  let unended: { run: Run; rate: Decimal }[] = [];
  const raised: Run[] = [];
  for (const [time, starting] of groupBy(
    runs.toSorted((a, b) => a.start - b.start),
    (run) => run.start,
  )) {
    const soFar = ({ run, rate }: (typeof unended)[number]): Decimal =>
      rate.times(secondsDue(rule, Math.min(run.seconds, time - run.start)));
    const parts = groupBy(unended, ({ run }) => run.start + run.seconds <= time);
    ofEnded = (parts.get(true) ?? []).reduce((sum, one) => sum.plus(soFar(one)), ofEnded);
    unended = parts.get(false) ?? [];
    const spent = unended.reduce((sum, one) => sum.plus(soFar(one)), ofEnded);
    const isRaised = thresholdAt(time)?.lessThanOrEqualTo(spent) ?? false;
    for (const run of starting) {
      unended.push({ run, rate: run.size.times(isRaised ? raisedFactor : rule.factor) });
      if (isRaised) raised.push(run);
    }
  }
  return raised;
}

/** All of the rule's runs since the first of the resources began. */
async function readRuns(
  site: Site,
  { charge }: ChargedComponent,
  rule: Rule,
  resources: readonly Resource[],
  month: Month,
): Promise<Run[]> {
  const began = resources.reduce(
    (first, one) => Math.min(first, Date.parse(one.startDate)),
    month.start.getTime(),
  );
  const window = { start: new Date(began - DAY_MS), end: month.end };
  const query = { ...CHARGE_BASIS, ...window, accounts: resources.map(accountOf), qos: rule.qos };
  const runs: Run[] = [];
  await streamJobs(site.slurm, query, (job) => {
    const start = epochSeconds(job.start);
    if (
      job.tres.size === 0 ||
      Number.isNaN(start) ||
      !covers(charge, job) ||
      ruleFor(charge, job) !== rule
    )
      return;
    runs.push({
      id: job.id,
      account: job.account,
      start,
      seconds: job.seconds,
      size: sizeOf(charge, rule, job),
    });
  });
  return runs;
}

export async function readRaised(
  site: Site,
  resources: readonly Resource[],
  month: Month,
): Promise<IsRaised> {
  const rising = site.charged.flatMap((component) =>
    component.charge.rules.flatMap((rule) =>
      rule.raised ? { component, rule, raised: rule.raised } : [],
    ),
  );
  if (rising.length === 0) return () => false;
  const limitAt = await readLimitHistory(site);
  const monthStart = month.start.getTime() / 1000;
  const keys = new Map<Rule, Set<string>>();
  for (const { component, rule, raised } of rising) {
    const byAccount = groupBy(
      await readRuns(site, component, rule, resources, month),
      (run) => run.account,
    );
    const secondsInPercent = component.unitFactor.times(60).dividedBy(100);
    const runs = resources.flatMap((resource) => {
      // An account's name can have belonged to an earlier resource.
      const since = Math.min(monthStart, (Date.parse(resource.startDate) - DAY_MS) / 1000);
      const own = (byAccount.get(accountOf(resource)) ?? []).filter(
        (run) => run.start + run.seconds >= since,
      );
      return raisedAmong(own, rule, raised.factor, (time) => {
        const limit = limitAt(resource, component.type, time) ?? component.limit;
        return limit ? secondsInPercent.times(limit).times(raised.after_percent) : undefined;
      });
    });
    // The month's own read cuts a run's start to the month.
    keys.set(rule, new Set(runs.map(({ id, start }) => `${id} ${Math.max(start, monthStart)}`)));
  }
  return (rule, job) => keys.get(rule)?.has(`${job.id} ${epochSeconds(job.start)}`) ?? false;
}
