import {
  Decimal,
  DecimalText,
  fieldsOf,
  groupBy,
  Uuid,
  z,
  type Amounts,
  type Month,
  type Query,
  type Resource,
  type Usage,
} from 'waldur-site-agent/sdk';
import { Mapping } from './components.js';
import { linked } from './ids.js';
import type { Link } from './link.js';
import { rowOf } from './target/read-each.js';
import { isOurs, ours, readResources } from './target/resources.js';

const Figure = z.object({
  uuid: Uuid,
  resource_uuid: Uuid,
  billing_period: z.iso.date(),
  usage: DecimalText,
});
const Total = Figure.extend({ type: z.string() });
const UserFigure = Figure.extend({ component_type: z.string(), username: z.string() });
type Figure = z.infer<typeof Figure>;

/** By resource. The month is checked again, or an ignored filter would bill a lifetime's usage. */
async function readFigures<Row extends Figure>(
  filters: readonly Query[],
  period: string,
  list: (filter: Query) => Promise<Row[]>,
): Promise<Map<string, Row[]>> {
  const rows = (await Promise.all(filters.map(list))).flat();
  const distinct = new Map(rows.map((row) => [row.uuid, row]));
  const inMonth = [...distinct.values()].filter((row) => row.billing_period === period);
  return groupBy(inMonth, (row) => row.resource_uuid);
}

/** A component has a row for each plan period of the month. */
function sum<Row extends Figure>(rows: readonly Row[], typeOf: (row: Row) => string): Amounts {
  const groups = [...groupBy(rows, typeOf)];
  return new Map(groups.map(([type, own]) => [type, Decimal.sum(...own.map((row) => row.usage))]));
}

export async function readUsage(
  link: Link,
  resources: readonly Resource[],
  month: Month,
): Promise<Map<string, Usage>> {
  const { b } = link;
  const found = await readResources(link, resources);
  const links = resources.flatMap(({ backendId }) => {
    const target = rowOf(found, linked(backendId));
    return target ? [{ backendId, target }] : [];
  });
  if (links.length === 0) return new Map();

  // A link made by hand, or before the settings changed, may lead outside the bulk list.
  const strays = links.filter(({ target }) => !isOurs(link, target));
  const filters = [ours(link), ...strays.map(({ target }) => ({ resource_uuid: target.uuid }))];
  const period = `${month.id}-01`;
  const [totals, userFigures] = await Promise.all([
    readFigures(filters, period, (filter) =>
      b.list('marketplace-component-usages/', Total, {
        ...filter,
        billing_period: period,
        field: fieldsOf(Total),
      }),
    ),
    readFigures(filters, period, (filter) =>
      b.list('marketplace-component-user-usages/', UserFigure, {
        ...filter,
        component_usage__billing_period: period,
        field: fieldsOf(UserFigure),
      }),
    ),
  ]);

  const mapping = new Mapping(link.components);
  const usageOf = (uuid: string): Usage => {
    const users = [...groupBy(userFigures.get(uuid) ?? [], (row) => row.username)];
    return {
      total: mapping.total(sum(totals.get(uuid) ?? [], (row) => row.type)),
      byUser: new Map(
        users.map(([name, rows]) => [name, mapping.usage(sum(rows, (row) => row.component_type))]),
      ),
    };
  };
  return new Map(links.map(({ backendId, target }) => [backendId, usageOf(target.uuid)]));
}
