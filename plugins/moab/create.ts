import { BackendError, Decimal, type Resource } from 'waldur-site-agent/sdk';
import { readBooks } from './credits/books.js';
import { recall, record, type Transfer } from './credits/journal.js';
import { complete } from './credits/transfer.js';
import { limitOf } from './credits/update.js';
import type { Mam } from './mam/commands.js';
import { safeDescription, safeName } from './mam/names.js';
import { readAccounts, readFunds } from './mam/read.js';
import type { Site } from './site.js';

export function projectAccountOf({ settings }: Site, { project }: Resource): string {
  return settings.project_prefix + project.slug;
}

export async function create(site: Site, resource: Resource, order: string): Promise<void> {
  if (resource.project.slug === '') throw new BackendError('The project has no slug.');
  const account = safeName(resource.backendId);
  const project = safeName(projectAccountOf(site, resource));
  const transfer = await firstTransfer(site, account, limitOf(resource.limits), order);
  // Recorded before the fund exists: afterwards a new, empty fund looks like a spent one.
  await record(site, account, transfer);
  await ensureAccount(site.mam, project, resource.project.name, project);
  await ensureAccount(site.mam, account, resource.name, project);
  await complete(site, account, transfer);
}

/** A new fund gets the limit. One that is restored or linked gets what it lacks of the limit. */
async function firstTransfer(
  site: Site,
  account: string,
  limit: Decimal,
  order: string,
): Promise<Transfer> {
  const exists = (await readAccounts(site.mam)).has(account);
  if (!exists || !(await hasFund(site.mam, account))) {
    return { order, amount: limit.toFixed(), isDone: false };
  }
  const latest = await recall(site, account);
  if (latest?.order === order) return latest;
  const { credited } = await readBooks(site.mam, account);
  return { order, amount: Decimal.max(0, limit.minus(credited)).toFixed(), isDone: false };
}

async function hasFund(mam: Mam, account: string): Promise<boolean> {
  return (await readFunds(mam, account)).length > 0;
}

async function ensureAccount(
  mam: Mam,
  account: string,
  title: string,
  organization: string,
): Promise<void> {
  const description = safeDescription(title) || account;
  await mam.ensure(
    ['mam-create-account', '-a', account, '-d', description, '-o', organization],
    async () => (await readAccounts(mam)).has(account),
  );
  // MAM may be set up to make a fund with each account.
  await mam.ensure(['mam-create-fund', '-a', account], () => hasFund(mam, account));
}
