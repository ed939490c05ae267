/** One allocation's month, broken down so that the parts add up to the reported figure exactly. */
import {
  BackendError,
  Decimal,
  groupBy,
  type Explanation,
  type Meter,
  type Month,
  type UsageItem,
} from '../../sdk/index.js';
import { listResources, type ResourceRow } from '../../waldur/resources.js';
import type { Pass } from '../pass.js';
import { toResource } from '../resource.js';
import { round } from './diff.js';
import { diffRules } from './plan.js';
import { readStored } from './stored.js';

/** By component type, with two decimals. */
type Figures = Record<string, string>;

export interface Bill {
  readonly account: string;
  readonly month: string;
  readonly rows: readonly { readonly labels: UsageItem['labels']; readonly usage: Figures }[];
  /** What a report sends now. */
  readonly total: Figures;
  /** What Waldur holds, which lags by up to one report. A component without a figure is left out. */
  readonly inWaldur: Figures;
}

/** A name can have been used again, so this is the last resource to have had it by that month. */
export async function findResource(
  { waldur, offering }: Pass,
  account: string,
  month: Month,
): Promise<ResourceRow | undefined> {
  const rows = (await listResources(waldur, offering.uuid, { query: account }))
    .filter((row) => row.backend_id.toLowerCase() === account.toLowerCase())
    .sort((one, other) => Date.parse(one.created) - Date.parse(other.created));
  return rows.findLast((row) => Date.parse(row.created) < month.end.getTime()) ?? rows[0];
}

/** Rounds each part down, and gives the hundredths that are left to those that lost most. */
function apportion(parts: readonly Decimal[], total: Decimal): Decimal[] {
  const rounded = parts.map((exact) => ({
    exact,
    figure: exact.toDecimalPlaces(2, Decimal.ROUND_DOWN),
  }));
  const left = rounded
    .reduce((rest, { figure }) => rest.minus(figure), total)
    .times(100)
    .toNumber();
  const loss = ({ exact, figure }: (typeof rounded)[number]): Decimal => exact.minus(figure);
  const gaining = new Set(
    rounded.toSorted((a, b) => loss(b).comparedTo(loss(a))).slice(0, Math.max(0, left)),
  );
  return rounded.map((part) => (gaining.has(part) ? part.figure.plus('0.01') : part.figure));
}

function rowsOf(
  { items }: Explanation,
  totals: ReadonlyMap<string, Decimal>,
  byJob: boolean,
): Bill['rows'] {
  const labelsOf = ({ job, labels }: UsageItem): UsageItem['labels'] =>
    byJob ? { job, ...labels } : labels;
  const { compare } = new Intl.Collator('en', { numeric: true });
  const groups = [...groupBy(items, (item) => JSON.stringify(labelsOf(item)))]
    .sort(([one], [other]) => compare(one, other))
    .map(([, group]) => group);
  const columns = [...totals].map(([type, total]) => {
    const sums = groups.map((group) =>
      group.reduce((sum, { amounts }) => sum.plus(amounts.get(type) ?? 0), new Decimal(0)),
    );
    return { type, figures: apportion(sums, total) };
  });
  return groups.flatMap(([first], at) => {
    const usage = columns.map(
      ({ type, figures }) => [type, figures[at]?.toFixed(2) ?? ''] as const,
    );
    return first ? { labels: labelsOf(first), usage: Object.fromEntries(usage) } : [];
  });
}

export async function explainBill(
  pass: Pass,
  meter: Meter,
  row: ResourceRow,
  month: Month,
  byJob: boolean,
): Promise<Bill> {
  if (!meter.explain) throw new BackendError('This backend cannot break its usage down.');
  const [explanation, storedOf] = await Promise.all([
    meter.explain(toResource(row), month),
    readStored(pass, [row.uuid], [month]),
  ]);
  const { types } = diffRules(pass);
  const totals = new Map(
    types.map((type) => [type, round(explanation.total.get(type) ?? new Decimal(0))]),
  );
  const stored = [...storedOf(row.uuid, month)].filter(([type]) => types.includes(type));
  return {
    account: row.backend_id,
    month: month.id,
    rows: rowsOf(explanation, totals, byJob),
    total: Object.fromEntries([...totals].map(([type, total]) => [type, total.toFixed(2)])),
    inWaldur: Object.fromEntries(stored.map(([type, { total }]) => [type, total.toFixed(2)])),
  };
}
