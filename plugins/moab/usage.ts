import {
  asError,
  groupBy,
  type Amounts,
  type Month,
  type Resource,
  type Usage,
} from 'waldur-site-agent/sdk';
import { readAccounts, readCharges, totalOf, type Charge } from './mam/read.js';
import { DEPOSIT } from './settings.js';
import type { Site } from './site.js';

export async function readUsage(
  { mam }: Site,
  resources: readonly Resource[],
  month: Month,
): Promise<Map<string, Usage | Error>> {
  const accounts = await readAccounts(mam);
  const wanted = new Set(resources.map(({ backendId }) => backendId));
  const usage = new Map<string, Usage | Error>();
  for (const account of [...wanted].filter((name) => accounts.has(name))) {
    try {
      usage.set(account, usageOf(await readCharges(mam, account, month)));
    } catch (thrown) {
      // This throws in an outage. Otherwise one account's trouble leaves the others billed.
      await readAccounts(mam);
      usage.set(account, asError(thrown));
    }
  }
  return usage;
}

function amountsOf(charges: readonly Charge[]): Amounts {
  return new Map(charges.length > 0 ? [[DEPOSIT, totalOf(charges)]] : []);
}

function usageOf(charges: readonly Charge[]): Usage {
  const named = [...groupBy(charges, ({ user }) => user)].filter(([user]) => user !== '');
  return {
    total: amountsOf(charges),
    byUser: new Map(named.map(([user, own]) => [user, amountsOf(own)])),
  };
}
