import { groupBy } from '../../sdk/index.js';
import { hasStatus } from '../../waldur/errors.js';
import { listOfferingUsers } from '../../waldur/people.js';
import { setUserUsages } from '../../waldur/usages.js';
import type { Pass } from '../pass.js';
import type { UserFigureChange } from './diff.js';
import { inTurns } from './in-turns.js';
import { describeFigure, type UsagePlan } from './plan.js';
import { indexStored, readTotals, type Stored } from './stored.js';

/** The URL of each offering user, by lower-case name, since a backend may have folded the case. */
type Links = ReadonlyMap<string, string>;

/** Writes the plans' user figures. Their totals must be in Waldur already. */
export async function writeUserFigures(pass: Pass, all: readonly UsagePlan[]): Promise<void> {
  const plans = all.filter((plan) => plan.users.length > 0);
  const [links, fresh] = await Promise.all([readLinks(pass, plans), rereadTotals(pass, plans)]);

  await inTurns(pass, plans, async (plan) => {
    const stored = fresh?.(plan.row.uuid, plan.month) ?? plan.stored;
    for (const [type, figures] of groupBy(plan.users, (figure) => figure.type)) {
      const rowUuid = stored.get(type)?.rowUuid;
      if (rowUuid === undefined) throw new Error(`Waldur does not list the ${type} total`);
      const before = plan.stored.get(type)?.rowUuid;
      // A new plan period has begun, so the figures are planned afresh by the next report.
      if (before !== undefined && before !== rowUuid) continue;
      await write(pass, rowUuid, figures, links);
      for (const figure of figures) pass.ledger.changed(describeFigure(plan, figure));
    }
  });
}

async function readLinks({ waldur, offering }: Pass, plans: readonly UsagePlan[]): Promise<Links> {
  const makesRows = plans.some((plan) => plan.users.some((figure) => figure.from === undefined));
  const users = makesRows ? await listOfferingUsers(waldur, offering.uuid) : [];
  return new Map(users.map((user) => [user.username.toLowerCase(), user.url]));
}

/** Writing a total can make a new row, whose UUID only a list tells. */
async function rereadTotals(pass: Pass, plans: readonly UsagePlan[]): Promise<Stored | undefined> {
  if (plans.every((plan) => plan.totals.length === 0)) return undefined;
  const resourceUuids = [...new Set(plans.map((plan) => plan.row.uuid))];
  return indexStored(
    pass,
    await readTotals(
      pass,
      resourceUuids,
      plans.map((plan) => plan.month),
    ),
    [],
  );
}

async function write(
  { waldur }: Pass,
  rowUuid: string,
  figures: readonly UserFigureChange[],
  links: Links,
): Promise<void> {
  const itemsWith = (known: Links): Parameters<typeof setUserUsages>[2] =>
    figures.map(({ username, from, to }) => ({
      username,
      usage: to.toFixed(2),
      user: from === undefined ? known.get(username.toLowerCase()) : undefined,
    }));
  const linked = itemsWith(links);
  try {
    await setUserUsages(waldur, rowUuid, linked);
  } catch (error) {
    // One linked user above their personal limit fails the whole batch; unlinked, it passes.
    if (!hasStatus(error, 400) || linked.every((item) => item.user === undefined)) throw error;
    await setUserUsages(waldur, rowUuid, itemsWith(new Map()));
  }
}
