import { groupBy } from 'waldur-site-agent/sdk';
import type { Association, Tree } from '../cluster/tree.js';

/** So that each list fits in an argument. */
const MOST_NAMES = 400;

/** A command that removes each of these users from each of these accounts. */
export interface Bundle {
  readonly accounts: string[];
  readonly users: Set<string>;
}

/**
 * sacctmgr cannot name pairs, only every user with every account. So accounts share a command only
 * where each pair that exists among them is one of `leaving`.
 */
export function bundlesOf(tree: Tree, leaving: readonly Association[]): Bundle[] {
  const going = new Set(leaving.map(({ account, user }) => `${account}|${user}`));
  const bundles: (Bundle & { staying: Set<string> })[] = [];
  for (const [account, rows] of groupBy(leaving, (row) => row.account)) {
    const users = rows.map((row) => row.user);
    const staying = tree.users(account).filter((user) => !going.has(`${account}|${user}`));
    let bundle = bundles.find(
      (one) =>
        Math.max(one.accounts.length + 1, one.users.size + users.length) <= MOST_NAMES &&
        !users.some((user) => one.staying.has(user)) &&
        !staying.some((user) => one.users.has(user)),
    );
    if (!bundle) bundles.push((bundle = { accounts: [], users: new Set(), staying: new Set() }));
    bundle.accounts.push(account);
    for (const user of users) bundle.users.add(user);
    for (const user of staying) bundle.staying.add(user);
  }
  return bundles;
}
