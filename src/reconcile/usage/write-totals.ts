import { hasStatus } from '../../waldur/errors.js';
import { FORBIDDEN } from '../../waldur/rights.js';
import { setTotals } from '../../waldur/usages.js';
import type { Pass } from '../pass.js';
import type { ClosedMonths } from './closed-months.js';
import type { FigureChange } from './diff.js';
import { describeFigure, unbilledPart, type UsagePlan } from './plan.js';

export function isBackfillRefusal(error: unknown): boolean {
  return hasStatus(error, 400) && error.body.includes('backfilling past billing periods');
}

function isDateRefusal(error: unknown): boolean {
  return hasStatus(error, 400) && error.body.includes('Only staff users and service providers');
}

/** Writes a plan's totals, and gives those that Waldur now has. */
export async function writeTotals(
  pass: Pass,
  plan: UsagePlan,
  closed: ClosedMonths,
): Promise<readonly FigureChange[]> {
  try {
    return await write(pass, plan, plan.totals);
  } catch (error) {
    if (!isBackfillRefusal(error)) throw error;
    pass.log.info(`${plan.row.backend_id}: Waldur has closed ${plan.month.id} for billed usage`);
    closed.add(plan.row.uuid, plan.month);
    return write(pass, plan, unbilledPart(pass, plan).totals);
  }
}

async function write(
  { waldur, rights, ledger }: Pass,
  plan: UsagePlan,
  totals: readonly FigureChange[],
): Promise<readonly FigureChange[]> {
  const filing = plan.filing();
  if (totals.length === 0 || filing.kind === 'wait') return [];
  const usages = totals.map(({ type, to }) => ({ type, amount: to.toFixed(2) }));
  const body = { resource: plan.row.uuid, usages };

  if (filing.kind === 'current') {
    await setTotals(waldur, body);
  } else {
    const backdate = (): Promise<void> => setTotals(waldur, { ...body, date: filing.date });
    if ((await rights.attempt('backdate', backdate, isDateRefusal)) === FORBIDDEN) return [];
  }
  for (const total of totals) ledger.changed(describeFigure(plan, total));
  return totals;
}
