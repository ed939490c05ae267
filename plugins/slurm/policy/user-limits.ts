import {
  toBackendLimits,
  type Adjustment,
  type Allocation,
  type Limits,
} from 'waldur-site-agent/sdk';
import { isSafeName, lowerCase } from '../cluster/names.js';
import type { Association, Tree } from '../cluster/tree.js';
import { agrees, formatTres } from '../cluster/tres.js';
import type { Configuration } from '../site.js';
import type { Detail } from './adjustment.js';
import { accountOf } from './hierarchy.js';
import type { Minutes } from './limits.js';

/** The members whose limits are known. Of two whom Slurm takes for one, the first counts. */
function knownLimits({ members }: Allocation): Map<string, Limits> {
  const limitsOf = new Map<string, Limits>();
  for (const { username, limits } of members) {
    const user = lowerCase(username);
    if (limits && isSafeName(user) && !limitsOf.has(user)) limitsOf.set(user, limits);
  }
  return limitsOf;
}

/** The MaxTRESMins that members should have of their own. Waldur's figure is truncated first. */
export function userMinutes(
  { components }: Configuration,
  knownTres: ReadonlySet<string>,
  allocation: Allocation,
): Map<string, Minutes> {
  const toMinutes = (limits: Limits): Minutes => {
    const whole = Object.entries(limits).map(([type, value]) => [type, Math.trunc(value)] as const);
    const minutes = [...toBackendLimits(Object.fromEntries(whole), components)];
    const named = minutes.map(([tres, count]) => [lowerCase(tres), count] as const);
    return new Map(named.filter(([tres]) => knownTres.has(tres)));
  };
  return new Map([...knownLimits(allocation)].map(([user, limits]) => [user, toMinutes(limits)]));
}

/** Where no member shows a limit, none has one of their own, and a second read can be spared. */
export function showsUserLimits(tree: Tree, allocation: Allocation): boolean {
  return [...knownLimits(allocation).keys()].some((user) =>
    tree.rowsOfUser(accountOf(allocation), user).some((row) => row.maxTresMins.size > 0),
  );
}

export function hasExactly({ maxTresMins }: Association, minutes: Minutes): boolean {
  const isHeld = ([tres, count]: [string, bigint]): boolean => agrees(maxTresMins.get(tres), count);
  return maxTresMins.size === minutes.size && [...minutes].every(isHeld);
}

/** `ownValues` may lack a member, who then has no limit yet or is about to be added. */
export function userLimitAdjustments(
  account: string,
  minutesOf: ReadonlyMap<string, Minutes>,
  ownValues: Tree,
): Adjustment<Detail>[] {
  return [...minutesOf].flatMap(([user, minutes]) => {
    const rows = ownValues.rowsOfUser(account, user);
    const wrong = rows.find((row) => !hasExactly(row, minutes));
    if (!wrong && (rows.length > 0 || minutes.size === 0)) return [];
    const held = [...(wrong?.maxTresMins ?? [])].map(([tres, { value }]) => [tres, value] as const);
    return {
      setting: `MaxTRESMins of ${user}`,
      from: formatTres(new Map(held)) || 'none',
      to: formatTres(minutes) || 'none',
      bestEffort: true,
      detail: { kind: 'user-limits', user },
    };
  });
}
