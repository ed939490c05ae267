import pLimit from 'p-limit';
import {
  asError,
  BackendError,
  Decimal,
  isMapped,
  type Meter,
  type Month,
  type Usage,
} from '../../sdk/index.js';
import { listResources, type ResourceRow } from '../../waldur/resources.js';
import type { Description } from '../describe.js';
import type { Pass } from '../pass.js';
import { toResource } from '../resource.js';
import type { ClosedMonths } from './closed-months.js';
import { decreases, diffUsage, type DiffRules, type FigureChange, type UsageDiff } from './diff.js';
import { filingOf, monthsToReport, serverOffsetMinutes, type Filing } from './months.js';
import { isBilledByUsage, readStored, type StoredMonth } from './stored.js';

/** Waldur refuses usage in any other state, `Erred` included. */
export const REPORTED_STATES = ['OK', 'Updating', 'Terminating'];
const REPORTED_BILLING_TYPES = ['usage', 'limit', 'one'];
const MONTHS_READ_AT_ONCE = 2;

export interface ReportSettings {
  readonly timezone: string;
  /** How many months, the current one included. */
  readonly periods: number;
}

/** The figures of one resource and month that Waldur does not have yet. */
export interface UsagePlan extends UsageDiff {
  readonly row: ResourceRow;
  readonly month: Month;
  readonly stored: StoredMonth;
  /** Asked just before each write, since a pass can run into the next month. */
  readonly filing: () => Filing;
}

/** Reads both sides and writes to neither. Oldest month first. */
export async function planUsage(
  pass: Pass,
  meter: Meter,
  { timezone, periods }: ReportSettings,
  closed: ClosedMonths,
): Promise<UsagePlan[]> {
  const listed = await listResources(pass.waldur, pass.offering.uuid, { state: REPORTED_STATES });
  const rows = listed.filter((row) => row.backend_id && REPORTED_STATES.includes(row.state));
  const months = monthsToReport(new Date(), timezone, periods);
  if (rows.length === 0) return [];

  const [storedOf, measured] = await Promise.all([
    readStored(
      pass,
      rows.map((row) => row.uuid),
      months,
    ),
    measure(pass, meter, rows, months),
  ]);
  const rules = diffRules(pass);
  const offset = serverOffsetMinutes(rows.flatMap((row) => [row.created, row.last_sync]));

  return measured.flatMap(({ month, usages }) => {
    const filing = (): Filing => filingOf(month, pass.waldur.serverTime(), offset);
    if (!isWritable(pass, month, filing())) return [];
    return rows.flatMap((row) => {
      const usage = toBill(usages.get(row.backend_id), month === months.at(-1), rules);
      if (!usage) return [];
      const stored = storedOf(row.uuid, month);
      const plan = { row, month, stored, filing, ...diffUsage(usage, stored, rules) };
      if (hasFallen(pass, plan)) return [];
      const open = closed.has(row.uuid, month) ? unbilledPart(pass, plan) : plan;
      return open.totals.length + open.users.length > 0 ? [open] : [];
    });
  });
}

/** A month that cannot be measured is left out, and does not stop the others. */
async function measure(
  pass: Pass,
  meter: Meter,
  rows: readonly ResourceRow[],
  months: readonly Month[],
): Promise<{ month: Month; usages: ReadonlyMap<string, Usage> }[]> {
  const resources = rows.map(toResource);
  const results = await pLimit(MONTHS_READ_AT_ONCE).map(months, async (month) => {
    const usages = await meter.usage(resources, month).catch(asError);
    if (!(usages instanceof Error)) return [{ month, usages: readable(pass, usages, month) }];
    pass.ledger.postponed([{ kind: 'usage' }], `Cannot measure the usage of ${month.id}`, usages);
    return [];
  });
  return results.flat();
}

/** Records a failure for each allocation that could not be measured, and gives the others. */
export function readable(
  { ledger }: Pass,
  usages: ReadonlyMap<string, Usage | Error>,
  month: Month,
): Map<string, Usage> {
  const read = new Map<string, Usage>();
  for (const [backendId, usage] of usages) {
    if (usage instanceof Error)
      ledger.failed(`${backendId}: usage of ${month.id} is not reported`, usage);
    else read.set(backendId, usage);
  }
  return read;
}

export function diffRules({ offering, components, log }: Pass): DiffRules {
  const accepted = offering.components
    .filter((component) => REPORTED_BILLING_TYPES.includes(component.billing_type))
    .map((component) => component.type);
  const types = components.map((component) => component.type);
  for (const type of types.filter((one) => !accepted.includes(one))) {
    log.warn(`The offering in Waldur takes no usage for component ${type}, so none is reported`);
  }
  return {
    types: types.filter((type) => accepted.includes(type)),
    toleratesWholeNumbers: isMapped(components),
  };
}

function isWritable({ rights, log }: Pass, month: Month, filing: Filing): boolean {
  if (filing.kind === 'wait') log.info(`Waldur has not reached ${month.id}, so its usage waits`);
  return filing.kind === 'current' || (filing.kind === 'past' && !rights.isRefused('backdate'));
}

/** An idle allocation is billed 0 this month. For a past month, no data may mean no history. */
function toBill(usage: Usage | undefined, isCurrent: boolean, rules: DiffRules): Usage | undefined {
  if (!usage || usage.total.size > 0) return usage;
  const zeros = new Map(rules.types.map((type) => [type, new Decimal(0)]));
  return isCurrent ? { total: zeros, byUser: new Map() } : undefined;
}

/** In a closed month Waldur still takes the components that are only shown, and not billed. */
export function unbilledPart(pass: Pass, plan: UsagePlan): UsagePlan {
  const isUnbilled = ({ type }: FigureChange): boolean => !isBilledByUsage(pass, type);
  return { ...plan, totals: plan.totals.filter(isUnbilled), users: plan.users.filter(isUnbilled) };
}

function hasFallen({ ledger }: Pass, plan: UsagePlan): boolean {
  const fallen = decreases(plan).map(
    ({ type, from, to }) => `${type} is ${to.toFixed(2)} but Waldur has ${from?.toFixed(2) ?? ''}`,
  );
  if (fallen.length === 0) return false;
  const what = `${plan.row.backend_id}: usage of ${plan.month.id} has fallen and is not reported`;
  ledger.failed(what, new BackendError(`${fallen.join('; ')}. Was accounting data lost?`));
  return true;
}

export function describeFigure(
  { row, month }: Pick<UsagePlan, 'row' | 'month'>,
  { type, from, to, username }: FigureChange & { readonly username?: string },
): Description {
  const whose = username === undefined ? '' : ` of ${username}`;
  const action = `report ${month.id} ${type} usage${whose}`;
  return { allocation: row.backend_id, action, from: from?.toFixed(2), to: to.toFixed(2) };
}
