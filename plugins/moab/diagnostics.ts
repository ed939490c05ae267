import { constants } from 'node:fs';
import { access } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { BackendError, finding, type Finding } from 'waldur-site-agent/sdk';
import { readAccounts, readCharges, readFunds, readUsers, totalOf } from './mam/read.js';
import type { Site } from './site.js';

const PROGRAMS = [
  'mam-list-accounts',
  'mam-list-funds',
  'mam-list-users',
  'mam-list-usagerecords',
  'mam-create-account',
  'mam-create-fund',
  'mam-modify-account',
  'mam-deposit',
  'mam-delete-account',
  'mam-delete-fund',
];

/** Looked for and not run: these programs have no harmless option, as `-h` means "in hours". */
async function isOnPath(program: string): Promise<boolean> {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const tries = folders.map((folder) => access(join(folder, program), constants.X_OK));
  return (await Promise.allSettled(tries)).some(({ status }) => status === 'fulfilled');
}

async function checkPrograms(programs: readonly string[]): Promise<string> {
  const found = await Promise.all(programs.map(isOnPath));
  const missing = programs.filter((_, index) => !found[index]);
  if (missing.length > 0) throw new BackendError(`not on PATH: ${missing.join(', ')}`);
  return 'on PATH';
}

async function checkWithdrawal(): Promise<Finding> {
  const advice = 'Install it, or orders that lower a limit or soft-delete are erred.';
  const result = await finding('mam-withdraw', advice, () => checkPrograms(['mam-withdraw']));
  return result.status === 'ok' ? result : { ...result, status: 'warning' };
}

/** Reads one account in every way that the agent does, for the operator to compare with MAM. */
async function checkListings({ mam, settings }: Site): Promise<string> {
  const accounts = [...(await readAccounts(mam)).keys()];
  const sample = accounts.find((name) => name.startsWith(settings.allocation_prefix));
  if (sample === undefined) return `${accounts.length} account(s), none of them the agent's`;
  const balances = (await readFunds(mam, sample)).map(({ balance }) => balance.toFixed());
  const users = await readUsers(mam, sample);
  const charged = totalOf(await readCharges(mam, sample));
  return (
    `${accounts.length} account(s); ${sample} has ${users.length} user(s), ` +
    `a balance of ${balances.join(' + ') || 'no fund'} and charges of ${charged.toFixed()}`
  );
}

export function check(site: Site): Promise<Finding[]> {
  return Promise.all([
    finding('MAM programs', "Add MAM's bin folder to the agent's PATH.", () =>
      checkPrograms(PROGRAMS),
    ),
    checkWithdrawal(),
    finding('MAM', "Check that MAM is running and that the agent's OS user may manage it.", () =>
      checkListings(site),
    ),
  ]);
}
