import { BackendError, Decimal, type Meter, type Month, type Usage } from '../../sdk/index.js';
import { listResources, type ResourceRow } from '../../waldur/resources.js';
import { setTotals, setUserUsages } from '../../waldur/usages.js';
import { inWords } from '../describe.js';
import type { Pass } from '../pass.js';
import { toResource } from '../resource.js';
import { diffUsage, type DiffRules } from './diff.js';
import { filingOf, serverOffsetMinutes } from './months.js';
import { describeFigure, diffRules, readable, REPORTED_STATES, type UsagePlan } from './plan.js';
import { readStored, type StoredMonth } from './stored.js';
import { isBackfillRefusal } from './write-totals.js';
import { writeUserFigures } from './write-users.js';

export interface HistoryOptions {
  /** Only these, unless empty. */
  readonly backendIds: readonly string[];
  readonly skipsUsers: boolean;
  /** Also set to 0 whatever Waldur has and the backend does not report. */
  readonly zeroesStale: boolean;
  readonly isDryRun: boolean;
}

const ZERO = new Decimal(0);

/** The resources whose history is to be loaded. */
export async function selectResources(
  pass: Pass,
  { backendIds }: HistoryOptions,
): Promise<ResourceRow[]> {
  const state = [...REPORTED_STATES, 'Erred'];
  const rows = (await listResources(pass.waldur, pass.offering.uuid, { state })).filter(
    (row) =>
      row.backend_id !== '' && (backendIds.length === 0 || backendIds.includes(row.backend_id)),
  );
  for (const id of backendIds.filter((one) => !rows.some((row) => row.backend_id === one))) {
    pass.log.warn(`The offering has no resource with the backend_id ${id}`);
  }
  for (const row of rows.filter((one) => one.state === 'Erred')) {
    const refusal = new BackendError('Waldur takes no usage for an erred resource');
    pass.ledger.failed(`${row.backend_id} is left out`, refusal);
  }
  return rows.filter((row) => row.state !== 'Erred');
}

/** Writes one month without the decrease rule: this is how an operator corrects a bill downwards. */
export async function loadMonth(
  pass: Pass,
  meter: Meter,
  { rows, month, options }: { rows: readonly ResourceRow[]; month: Month; options: HistoryOptions },
): Promise<void> {
  const plans = await planMonth(pass, meter, rows, month, options);
  if (options.isDryRun) {
    for (const plan of plans) {
      for (const figure of [...plan.totals, ...plan.users]) {
        pass.log.info(`${plan.row.backend_id}: would ${inWords(describeFigure(plan, figure))}`);
      }
    }
    return;
  }
  const rest = plans.map((plan) =>
    writeTotalsAndZeroes(pass, plan).catch((error: unknown) => {
      const advice = isBackfillRefusal(error) ? ' (a closed month needs a staff token)' : '';
      pass.ledger.failed(`${plan.row.backend_id}: cannot load ${month.id}${advice}`, error);
      return [];
    }),
  );
  await writeUserFigures(pass, (await Promise.all(rest)).flat());
}

async function planMonth(
  pass: Pass,
  meter: Meter,
  rows: readonly ResourceRow[],
  month: Month,
  options: HistoryOptions,
): Promise<UsagePlan[]> {
  const [storedOf, usages] = await Promise.all([
    readStored(
      pass,
      rows.map((row) => row.uuid),
      [month],
    ),
    meter.usage(rows.map(toResource), month).then((all) => readable(pass, all, month)),
  ]);
  const rules = { ...diffRules(pass), toleratesWholeNumbers: false };
  const offset = serverOffsetMinutes(rows.flatMap((row) => [row.created, row.last_sync]));
  const filing = (): ReturnType<typeof filingOf> =>
    filingOf(month, pass.waldur.serverTime(), offset);

  return rows.flatMap((row) => {
    const measured = usages.get(row.backend_id);
    // Even `zeroesStale` needs a definite "nothing used": an absent account may be a wrong cluster.
    if (!measured || (measured.total.size === 0 && !options.zeroesStale)) {
      pass.log.warn(
        `${row.backend_id}: the backend has no usage for ${month.id}, so it is skipped`,
      );
      return [];
    }
    const stored = storedOf(row.uuid, month);
    const usage = options.zeroesStale ? withZeroes(measured, stored, rules) : measured;
    const { totals, users } = diffUsage(usage, stored, rules);
    return [{ row, month, stored, filing, totals, users: options.skipsUsers ? [] : users }];
  });
}

function withZeroes(usage: Usage, stored: StoredMonth, { types }: DiffRules): Usage {
  const byUser = new Map(usage.byUser);
  for (const [type, figure] of stored) {
    for (const username of figure.users.keys()) {
      byUser.set(username, new Map([[type, ZERO], ...(byUser.get(username) ?? [])]));
    }
  }
  return {
    total: new Map([...types.map((type) => [type, ZERO] as const), ...usage.total]),
    byUser,
  };
}

/** Gives what is left to write. The totals go first, so that a closed month refuses everything. */
async function writeTotalsAndZeroes(pass: Pass, plan: UsagePlan): Promise<UsagePlan[]> {
  await writeTotals(pass, plan, plan.totals);
  for (const figure of plan.totals) pass.ledger.changed(describeFigure(plan, figure));

  const zeroed = plan.users.filter(({ from, to }) => from !== undefined && to.isZero());
  for (const [type, { rowUuid }] of plan.stored) {
    const figures = zeroed.filter((figure) => figure.type === type);
    if (figures.length === 0) continue;
    await setUserUsages(
      pass.waldur,
      rowUuid,
      figures.map(({ username }) => ({ username, usage: '0.00' })),
    );
    for (const figure of figures) pass.ledger.changed(describeFigure(plan, figure));
    // After a user write, Waldur refills a total of 0 with the sum of the users.
    await writeTotals(
      pass,
      plan,
      plan.totals.filter((total) => total.type === type && total.to.isZero()),
    );
  }
  return [{ ...plan, users: plan.users.filter((figure) => !zeroed.includes(figure)) }];
}

async function writeTotals(
  { waldur }: Pass,
  plan: UsagePlan,
  totals: UsagePlan['totals'],
): Promise<void> {
  if (totals.length === 0) return;
  const filing = plan.filing();
  if (filing.kind === 'wait') throw new BackendError('Waldur has not reached that month');
  await setTotals(waldur, {
    resource: plan.row.uuid,
    date: filing.kind === 'past' ? filing.date : undefined,
    usages: totals.map(({ type, to }) => ({ type, amount: to.toFixed(2) })),
  });
}
