/** The arithmetic of a charge rule. */
import { Decimal } from 'waldur-site-agent/sdk';
import { lowerCase } from '../cluster/names.js';
import type { Charge, Rule } from './charge-settings.js';
import type { Basis, Job } from './jobs.js';

/** A charge is for what others could not use, and must not fall when a job is requeued. */
export const CHARGE_BASIS: Basis = { tres: 'AllocTRES', hasEveryRun: true };

export function covers({ partitions }: Charge, job: Job): boolean {
  return partitions?.includes(lowerCase(job.partition)) ?? true;
}

export function ruleFor({ rules }: Charge, job: Job): Rule | undefined {
  return rules.find(
    ({ qos, partition }) =>
      (qos?.includes(lowerCase(job.qos)) ?? true) &&
      (partition?.includes(lowerCase(job.partition)) ?? true),
  );
}

function countOf(job: Job, tres: string): Decimal | undefined {
  const reading = job.tres.get(lowerCase(tres));
  return reading && new Decimal(reading.value.toString());
}

/** How much of the charged TRES the job holds, × the machine's factor. */
export function sizeOf(
  { tres, machine_factor: machine }: Charge,
  rule: Rule | undefined,
  job: Job,
): Decimal {
  const whole = countOf(job, tres) ?? new Decimal(0);
  const shares = Object.entries(rule?.share_of ?? {}).flatMap(
    ([name, inOneNode]) => countOf(job, name)?.dividedBy(inOneNode) ?? [],
  );
  const size = shares.length > 0 ? Decimal.min(whole, Decimal.max(...shares)) : whole;
  if (typeof machine === 'number') return size.times(machine);
  const own = Object.entries(machine).find(
    ([name]) => lowerCase(name) === lowerCase(job.partition),
  );
  return size.times(own?.[1] ?? 1);
}

/** What a run has to pay for once it has begun and lasted this long. It never falls. */
export function secondsDue(rule: Rule | undefined, seconds: number): number {
  return Math.max(seconds, (rule?.minimum_minutes ?? 0) * 60);
}
