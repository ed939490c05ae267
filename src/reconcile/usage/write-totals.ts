import { hasStatus } from '../../waldur/errors.js';
import { FORBIDDEN } from '../../waldur/rights.js';
import { setTotals } from '../../waldur/usages.js';
import type { Pass } from '../pass.js';
import type { FigureChange } from './diff.js';
import { describeFigure, type UsagePlan } from './plan.js';
import { isBilledByUsage } from './stored.js';

/** Remembers, for the life of the process, the months whose invoice Waldur has closed. */
export class ClosedMonths {
  readonly #keys = new Set<string>();

  add({ row, month }: UsagePlan): void {
    this.#keys.add(`${row.uuid} ${month.id}`);
  }

  has({ row, month }: UsagePlan): boolean {
    return this.#keys.has(`${row.uuid} ${month.id}`);
  }
}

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
  // In a closed month Waldur still takes the figures that are only shown and not billed.
  const unbilled = plan.totals.filter(({ type }) => !isBilledByUsage(pass, type));
  if (closed.has(plan)) return write(pass, plan, unbilled);
  try {
    return await write(pass, plan, plan.totals);
  } catch (error) {
    if (!isBackfillRefusal(error)) throw error;
    pass.log.info(`${plan.row.backend_id}: Waldur has closed ${plan.month.id} for billed usage`);
    closed.add(plan);
    return write(pass, plan, unbilled);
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
