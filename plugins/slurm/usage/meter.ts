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
import { chargeTariff } from './charges.js';
import { streamJobs, type Job } from './jobs.js';
import { merge, Tally } from './tally.js';
import { plainTariff, type Tariff } from './tariff.js';

type OnItem = (job: Job, amounts: Usage['total']) => void;

async function tariffsOf(
  site: Site,
  resources: readonly Resource[],
  month: Month,
): Promise<Tariff[]> {
  return [
    ...(site.components.length > 0 ? [plainTariff(site)] : []),
    ...(site.charged.length > 0 ? [await chargeTariff(site, resources, month)] : []),
  ];
}

/** Bills each job for the part of its time that lies in the month. */
async function readUsage(
  site: Site,
  all: readonly Resource[],
  month: Month,
  onItem?: OnItem,
): Promise<Map<string, Usage>> {
  const resources = all.filter(({ backendId }) => isSafeName(backendId));
  const accounts = resources.map(accountOf);
  const tallies = new Map<Tariff, Tally>();
  for (const tariff of await tariffsOf(site, resources, month)) {
    const tally = new Tally();
    await streamJobs(site.slurm, { ...tariff.basis, ...month, accounts }, (job) => {
      const price = tariff.price(job);
      tally.add(job, price);
      if (price.size > 0) onItem?.(job, tariff.toAmounts(price));
    });
    tallies.set(tariff, tally);
  }

  // Asked last, so that it also shows that slurmdbd outlived sacct and knows the cluster.
  const existing = await existingAccounts(site.slurm, accounts);
  const usageOf = (account: string): Usage =>
    merge([...tallies].map(([tariff, tally]) => tally.usageOf(account, tariff)));
  // The jobs of an account that has been removed can still be explained.
  const known = resources.filter(
    (resource) => onItem !== undefined || existing.has(accountOf(resource)),
  );
  return new Map(known.map((resource) => [resource.backendId, usageOf(accountOf(resource))]));
}

async function explain(site: Site, resource: Resource, month: Month): Promise<Explanation> {
  const items: UsageItem[] = [];
  const usages = await readUsage(
    site,
    [resource],
    month,
    ({ id, user, qos, partition }, amounts) => {
      items.push({ job: id, labels: { user, qos, partition }, amounts });
    },
  );
  const usage = usages.get(resource.backendId);
  if (!usage)
    throw new BackendError(`${resource.backendId} cannot be the name of a Slurm account.`);
  return { total: usage.total, items };
}

export function meterOf(site: Site): Meter {
  return {
    usage: (resources, month) => readUsage(site, resources, month),
    explain: (resource, month) => explain(site, resource, month),
  };
}
