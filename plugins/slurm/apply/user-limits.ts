import { BackendError, groupBy } from 'waldur-site-agent/sdk';
import type { Commands } from '../cluster/commands.js';
import { commaLists } from '../cluster/names.js';
import { readOwnValues } from '../cluster/read.js';
import type { Tree } from '../cluster/tree.js';
import { formatTres, NO_LIMIT } from '../cluster/tres.js';
import { accountOf } from '../policy/hierarchy.js';
import type { Minutes } from '../policy/limits.js';
import { hasExactly, userMinutes } from '../policy/user-limits.js';
import type { Batch, SlurmChange } from './batch.js';

interface UserLimit {
  readonly change: SlurmChange;
  readonly account: string;
  readonly user: string;
  readonly minutes: Minutes;
  /** It names every TRES, so that it does not depend on what the user had before. */
  readonly setting: string;
}

export async function userLimitsFor(batch: Batch): Promise<UserLimit[]> {
  const wanted = batch.openOf('adjust').flatMap((change) => {
    const { detail } = change.adjustment;
    return detail.kind === 'user-limits' ? [{ change, user: detail.user }] : [];
  });
  if (wanted.length === 0) return [];
  const knownTres = await batch.site.knownTres();
  const cleared = [...knownTres].map((tres) => [tres, NO_LIMIT] as const);
  return [...groupBy(wanted, ({ change }) => change.resource)].flatMap(([resource, group]) => {
    const minutesOf = userMinutes(batch.site, knownTres, resource);
    return group.flatMap(({ change, user }) => {
      const minutes = minutesOf.get(user);
      if (!minutes) return [];
      const setting = `MaxTRESMins=${formatTres(new Map([...cleared, ...minutes]))}`;
      return { change, account: accountOf(resource), user, minutes, setting };
    });
  });
}

/** A command reaches every pair of its users and accounts, so accounts merge only on equal users. */
export function userLimitCommands(slurm: Commands, limits: readonly UserLimit[]): string[][] {
  return [...groupBy(limits, ({ setting }) => setting)].flatMap(([setting, alike]) => {
    const selections = [...groupBy(alike, ({ account }) => account)].flatMap(([account, group]) =>
      commaLists(group.map(({ user }) => user).sort()).map((users) => ({ account, users })),
    );
    return [...groupBy(selections, ({ users }) => users)].flatMap(([users, group]) =>
      commaLists(group.map(({ account }) => account)).map((accounts) => {
        const where = ['where', `name=${users}`, `account=${accounts}`, ...slurm.scope];
        return ['modify', 'user', ...where, 'set', setting];
      }),
    );
  });
}

function isMade(ownValues: Tree, { account, user, minutes }: UserLimit): boolean {
  const rows = ownValues.rowsOfUser(account, user);
  return rows.length > 0 && rows.every((row) => hasExactly(row, minutes));
}

async function notMade(slurm: Commands, limits: readonly UserLimit[]): Promise<UserLimit[]> {
  const accounts = limits.map(({ account }) => account);
  const ownValues = await readOwnValues(slurm, accounts);
  return limits.filter((limit) => !isMade(ownValues, limit));
}

/** Comes after the additions, so that a new member gets their limits at once. */
export async function setUserLimits(batch: Batch): Promise<void> {
  const { slurm } = batch.site;
  const needed = await notMade(slurm, await userLimitsFor(batch));
  let said = '';
  for (const command of userLimitCommands(slurm, needed)) said = await slurm.write(command);
  for (const { change, user, account } of await notMade(slurm, needed)) {
    const message = `Slurm did not set the limits of ${user} on ${account}: ${said}`;
    batch.fail(change, new BackendError(message));
  }
}
