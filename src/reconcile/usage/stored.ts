import { Decimal, groupBy, type Month } from '../../sdk/index.js';
import type { Query } from '../../waldur/client.js';
import { IncompleteListError } from '../../waldur/errors.js';
import {
  listTotals,
  listUserUsages,
  type TotalRow,
  type UserUsageRow,
} from '../../waldur/usages.js';
import type { Pass } from '../pass.js';
import { firstDayAfter } from './months.js';

/** What Waldur holds for one resource, month and component. */
export interface StoredFigure {
  readonly total: Decimal;
  /** The row that user figures are written to. */
  readonly rowUuid: string;
  /** Each user's figure on that row. */
  readonly users: ReadonlyMap<string, Decimal>;
  /** What each user has on the rows of earlier plans, which stay as they are. */
  readonly usersEarlier: ReadonlyMap<string, Decimal>;
}

/** By component type. */
export type StoredMonth = ReadonlyMap<string, StoredFigure>;
export type Stored = (resourceUuid: string, month: Month) => StoredMonth;

export async function readStored(
  pass: Pass,
  resourceUuids: readonly string[],
  months: readonly Month[],
): Promise<Stored> {
  const [totals, users] = await Promise.all([
    readTotals(pass, resourceUuids, months),
    readWhole(pass, resourceUuids, months, (filter) => listUserUsages(pass.waldur, filter)),
  ]);
  return indexStored(pass, totals, users);
}

export function readTotals(
  pass: Pass,
  resourceUuids: readonly string[],
  months: readonly Month[],
): Promise<TotalRow[]> {
  return readWhole(pass, resourceUuids, months, (filter) => listTotals(pass.waldur, filter));
}

/** These lists have no stable order. A missed row would slip past the decrease rule. */
async function readWhole<Row>(
  { offering }: Pass,
  resourceUuids: readonly string[],
  months: readonly Month[],
  list: (filter: Query) => Promise<Row[]>,
): Promise<Row[]> {
  const ids = months.map((month) => month.id).sort();
  const filter = {
    offering_uuid: offering.uuid,
    date_after: `${ids[0] ?? ''}-01`,
    date_before: firstDayAfter(ids.at(-1) ?? ''),
  };
  try {
    return await list(filter);
  } catch (error) {
    if (!(error instanceof IncompleteListError)) throw error;
    const lists = resourceUuids.map((uuid) => list({ ...filter, resource_uuid: uuid }));
    return (await Promise.all(lists)).flat();
  }
}

export function isBilledByUsage({ offering }: Pass, type: string): boolean {
  return offering.components.some((one) => one.type === type && one.billing_type === 'usage');
}

export function indexStored(
  pass: Pass,
  totals: readonly TotalRow[],
  users: readonly UserUsageRow[],
): Stored {
  const byMonth = groupBy(totals, (row) => `${row.resource_uuid} ${row.billing_period}`);
  const usersByTotal = groupBy(users, (row) => row.component_usage);
  const usersOn = (rows: readonly TotalRow[]): Map<string, Decimal> => {
    const userRows = rows.flatMap((row) => usersByTotal.get(row.uuid) ?? []);
    const byName = [...groupBy(userRows, (row) => row.username)];
    return new Map(byName.map(([username, own]) => [username, sumOf(own)]));
  };

  return (resourceUuid, month) => {
    const figures = new Map<string, StoredFigure>();
    const rowsOfMonth = byMonth.get(`${resourceUuid} ${month.id}-01`) ?? [];
    for (const [type, rows] of groupBy(rowsOfMonth, (row) => row.type)) {
      const [newest, ...older] = rows.toSorted((a, b) => Date.parse(b.date) - Date.parse(a.date));
      if (!newest) continue;
      // After a plan change a usage-billed month is split over rows; other rows each hold it all.
      const earlier = isBilledByUsage(pass, type) ? older : [];
      figures.set(type, {
        total: sumOf([newest, ...earlier]),
        rowUuid: newest.uuid,
        users: usersOn([newest]),
        usersEarlier: usersOn(earlier),
      });
    }
    return figures;
  };
}

function sumOf(rows: readonly { usage: string }[]): Decimal {
  return Decimal.sum(0, ...rows.map((row) => row.usage));
}
