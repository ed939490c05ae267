import type { Meter } from '../../sdk/index.js';
import type { Pass } from '../pass.js';
import type { ClosedMonths } from './closed-months.js';
import { inTurns } from './in-turns.js';
import { planUsage, type ReportSettings, type UsagePlan } from './plan.js';
import { writeTotals } from './write-totals.js';
import { writeUserFigures } from './write-users.js';

/** Sends the totals and user figures that have changed. */
export async function reportUsage(
  pass: Pass,
  meter: Meter,
  settings: ReportSettings,
  closed: ClosedMonths,
): Promise<void> {
  const plans = await planUsage(pass, meter, settings, closed);
  const withTotals = new Map<UsagePlan, UsagePlan>();
  await inTurns(pass, plans, async (plan) => {
    const totals = await writeTotals(pass, plan, closed);
    // Where Waldur did not take a total, its user figures would no longer add up to it.
    const refused = plan.totals.filter((total) => !totals.includes(total)).map(({ type }) => type);
    const users = plan.users.filter(({ type }) => !refused.includes(type));
    withTotals.set(plan, { ...plan, totals, users });
  });
  await closed.save();
  await writeUserFigures(
    pass,
    plans.flatMap((plan) => withTotals.get(plan) ?? []),
  );
}
