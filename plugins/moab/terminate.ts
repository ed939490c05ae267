import { BackendError, TransientError, type Resource } from 'waldur-site-agent/sdk';
import { projectAccountOf } from './create.js';
import { record } from './credits/journal.js';
import { move } from './credits/move.js';
import type { Mam } from './mam/commands.js';
import { readAccounts, readFunds, readUsers, type Fund } from './mam/read.js';
import type { Site } from './site.js';

export async function terminate(site: Site, resource: Resource): Promise<void> {
  const { mam, settings } = site;
  const account = resource.backendId;
  if ((await readAccounts(mam)).has(account)) {
    await (settings.soft_delete ? emptyFunds(mam, account) : deleteAccount(mam, account));
  }
  const project = projectAccountOf(site, resource);
  if (!settings.soft_delete && (await isUnusedProject(mam, project))) {
    await deleteAccount(mam, project);
  }
  await record(site, account, undefined);
}

async function fundsInCredit(mam: Mam, account: string): Promise<Fund[]> {
  return (await readFunds(mam, account)).filter(({ balance }) => balance.greaterThan(0));
}

/** Gives MAM's complaints. It takes whatever is left, so it is safe to repeat. */
async function withdrawAll(mam: Mam, account: string): Promise<string[]> {
  const complaints = [];
  for (const fund of await fundsInCredit(mam, account)) {
    complaints.push(await move(mam, account, fund, fund.balance.negated()));
  }
  return complaints.filter((complaint) => complaint !== undefined);
}

async function emptyFunds(mam: Mam, account: string): Promise<void> {
  // The first round can fail for a short outage, or for a job that was charged meanwhile.
  await withdrawAll(mam, account);
  const complaints = await withdrawAll(mam, account);
  if ((await fundsInCredit(mam, account)).length === 0) return;
  if (complaints.length === 0) throw new TransientError(`${account} still has credits`);
  throw new BackendError(`Cannot withdraw the credits of ${account}. ${complaints.join('; ')}`);
}

/** Funds go first: once the account is gone, an interrupted run could not find them again. */
async function deleteAccount(mam: Mam, account: string): Promise<void> {
  for (const { id } of await readFunds(mam, account)) {
    await mam.ensure(['mam-delete-fund', '-f', id], async () =>
      (await readFunds(mam, account)).every((fund) => fund.id !== id),
    );
  }
  await mam.ensure(
    ['mam-delete-account', '-a', account],
    async () => !(await readAccounts(mam)).has(account),
  );
}

/** The agent gives a project's account neither users nor credits, so one with either is in use. */
async function isUnusedProject(mam: Mam, project: string): Promise<boolean> {
  const inProject = [...(await readAccounts(mam))].filter(([, owner]) => owner === project);
  if (inProject.map(([name]) => name).join() !== project) return false;
  const users = await readUsers(mam, project);
  return users.length === 0 && (await fundsInCredit(mam, project)).length === 0;
}
