import { Decimal, type Usage } from '../../sdk/index.js';
import type { StoredFigure, StoredMonth } from './stored.js';

export interface FigureChange {
  readonly type: string;
  /** Missing when Waldur has no row yet, which is not the same as 0. */
  readonly from: Decimal | undefined;
  readonly to: Decimal;
}

export interface UserFigureChange extends FigureChange {
  readonly username: string;
}

export interface UsageDiff {
  readonly totals: readonly FigureChange[];
  readonly users: readonly UserFigureChange[];
}

export interface DiffRules {
  /** The component types that may be sent. */
  readonly types: readonly string[];
  /** Whether Waldur may hold whole numbers, as the Python agent sent for mapped components. */
  readonly toleratesWholeNumbers: boolean;
}

const HALF_A_HUNDREDTH = new Decimal('0.005');

/** The figures that differ from Waldur's, rounded as they will be sent. */
export function diffUsage(usage: Usage, stored: StoredMonth, rules: DiffRules): UsageDiff {
  const changeOf = (type: string, from: Decimal | undefined, exact: Decimal): FigureChange[] =>
    from && isSameFigure(from, exact, rules) ? [] : [{ type, from, to: round(exact) }];

  const types = rules.types.filter((type) => usage.total.has(type));
  const totals = types.flatMap((type) =>
    changeOf(type, stored.get(type)?.total, usage.total.get(type) ?? new Decimal(0)),
  );
  const users = types.flatMap((type) =>
    [...usage.byUser].flatMap(([username, amounts]) => {
      const amount = amounts.get(type);
      if (amount === undefined) return [];
      const figure = stored.get(type);
      const changes = changeOf(type, figure?.users.get(username), rest(amount, username, figure));
      return changes.map((change) => ({ ...change, username }));
    }),
  );
  return { totals, users };
}

/** Accounting data that has been lost or purged looks like this, and must not shrink a bill. */
export function decreases({ totals }: UsageDiff): FigureChange[] {
  return totals.filter(({ from, to }) => from?.greaterThan(to));
}

export function round(exact: Decimal): Decimal {
  return exact.toDecimalPlaces(2, Decimal.ROUND_HALF_UP);
}

function rest(amount: Decimal, username: string, figure: StoredFigure | undefined): Decimal {
  return Decimal.max(0, amount.minus(figure?.usersEarlier.get(username) ?? 0));
}

function isSameFigure(stored: Decimal, exact: Decimal, rules: DiffRules): boolean {
  const excess = stored.minus(exact);
  // An exact tie may have been rounded either way, and both are right.
  if (excess.abs().lessThanOrEqualTo(HALF_A_HUNDREDTH)) return true;
  return rules.toleratesWholeNumbers && stored.isInteger() && excess.gt(0) && excess.lt('0.5');
}
