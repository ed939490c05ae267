import { groupBy } from 'waldur-site-agent/sdk';
import { commaLists, isSafeName, lowerCase } from '../cluster/names.js';
import type { Association } from '../cluster/tree.js';
import { defaultAccount } from '../policy/hierarchy.js';
import type { Site } from '../site.js';

interface Holding {
  readonly user: string;
  readonly account: string;
  readonly isDefault: boolean;
}

async function readHoldings(
  { slurm }: Site,
  cluster: string,
  users: readonly string[],
): Promise<Holding[]> {
  const holdings: Holding[] = [];
  for (const list of commaLists(users)) {
    const query = ['user', 'where', `name=${list}`, `cluster=${cluster}`, 'WithAssoc'];
    for (const fields of await slurm.show(query, ['User', 'Account', 'DefaultAccount'])) {
      const [user = '', account = '', current] = fields.map(lowerCase);
      holdings.push({ user, account, isDefault: account === current });
    }
  }
  return holdings;
}

/** The new default of each user who is about to lose theirs and has an account left. */
export async function newDefaults(
  site: Site,
  cluster: string,
  leaving: readonly Association[],
): Promise<Holding[]> {
  const going = new Set(leaving.map(({ account, user }) => `${account}|${user}`));
  const isGoing = ({ account, user }: Holding): boolean => going.has(`${account}|${user}`);
  const users = leaving.map((row) => row.user).filter(isSafeName);
  const holdings = await readHoldings(site, cluster, users);
  return [...groupBy(holdings, ({ user }) => user).values()].flatMap((own) => {
    if (!own.some((holding) => holding.isDefault && isGoing(holding))) return [];
    const kept = own.filter((holding) => !isGoing(holding) && isSafeName(holding.account));
    const common = kept.find(({ account }) => account === defaultAccount(site.settings));
    return common ?? kept[0] ?? [];
  });
}

export function defaultAccountCommand(cluster: string, users: string, account: string): string[] {
  const where = ['where', `name=${users}`, `cluster=${cluster}`];
  return ['modify', 'user', ...where, 'set', `DefaultAccount=${account}`];
}

/**
 * Slurm either refuses to remove a user's default association, or leaves them without a default
 * and then refuses their jobs. Gives the users whose default could not be moved out of the way.
 */
export async function moveDefaults(
  site: Site,
  leaving: readonly Association[],
): Promise<Set<string>> {
  const stuck = new Set<string>();
  for (const [cluster, rows] of groupBy(leaving, (row) => row.cluster)) {
    const moves = await newDefaults(site, cluster, rows);
    if (moves.length === 0) continue;
    for (const [account, group] of groupBy(moves, (move) => move.account)) {
      for (const list of commaLists(group.map(({ user }) => user))) {
        await site.slurm.write(defaultAccountCommand(cluster, list, account));
      }
    }
    for (const { user } of await newDefaults(site, cluster, rows)) stuck.add(user);
  }
  return stuck;
}
