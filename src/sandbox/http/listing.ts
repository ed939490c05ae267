import type { JsonObject } from '../model/records.js';
import type { World } from '../model/world.js';
import type { Filters } from './filters.js';
import type { Answer } from './messages.js';
import { refusal } from './refusal.js';
import type { Call } from './route.js';

const DEFAULT_PAGE_SIZE = 10;
const MAX_PAGE_SIZE = 300;

export interface Listing<Row> {
  render: (world: World, row: Row) => JsonObject;
  filters?: Filters<Row>;
  /** The values that `o=` takes. Without it, rows keep the order they are given in. */
  orderings?: Record<string, (row: Row) => Date | number>;
  ignoresField?: boolean;
}

/** One page of a list. Only that page is rendered, so long lists stay cheap. */
export function list<Row>(call: Call, rows: Row[], listing: Listing<Row>): Answer {
  const matching = sort(call, filter(call, rows, listing.filters ?? {}), listing);
  const size = pageSize(call);
  const lastPage = Math.max(1, Math.ceil(matching.length / size));
  const page = Number(parameter(call, 'page') ?? 1);
  if (!Number.isInteger(page) || page < 1 || page > lastPage) throw refusal(404, 'Invalid page.');
  const rendered = matching
    .slice((page - 1) * size, page * size)
    .map((row) => listing.render(call.world, row));
  return {
    status: 200,
    body: listing.ignoresField ? rendered : rendered.map((row) => keepFields(call, row)),
    headers: { 'X-Result-Count': String(matching.length), Link: links(call, page, lastPage) },
  };
}

/** Applies `field=`. If it names no known field, the whole object is kept. */
export function keepFields(call: Call, object: JsonObject): JsonObject {
  const known = call.request.query.field?.filter((name) => Object.hasOwn(object, name)) ?? [];
  if (known.length === 0) return object;
  const kept: JsonObject = {};
  for (const name of known) kept[name] = object[name];
  return kept;
}

export function parameter(call: Call, name: string): string | undefined {
  return call.request.query[name]?.at(-1);
}

function filter<Row>(call: Call, rows: Row[], filters: Filters<Row>): Row[] {
  const tests = Object.entries(filters).flatMap(([name, build]) => {
    const values = call.request.query[name]?.filter((value) => value !== '') ?? [];
    return values.length > 0 ? [build(values, call.world)] : [];
  });
  return rows.filter((row) => tests.every((test) => test(row)));
}

function sort<Row>(call: Call, rows: Row[], { orderings }: Listing<Row>): Row[] {
  const wanted = parameter(call, 'o') ?? '';
  const read = orderings?.[wanted.replace(/^-/, '')];
  if (!read) return rows;
  const direction = wanted.startsWith('-') ? -1 : 1;
  return rows
    .map((row) => ({ row, rank: direction * read(row).valueOf() }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ row }) => row);
}

function pageSize(call: Call): number {
  const wanted = Number(parameter(call, 'page_size'));
  return Number.isInteger(wanted) && wanted > 0
    ? Math.min(wanted, MAX_PAGE_SIZE)
    : DEFAULT_PAGE_SIZE;
}

function links({ world, request }: Call, page: number, lastPage: number): string {
  const query = new URLSearchParams();
  for (const [name, values] of Object.entries(request.query)) {
    for (const value of values) query.append(name, value);
  }
  return Object.entries({ first: 1, prev: page - 1, next: page + 1, last: lastPage })
    .filter(([, target]) => target >= 1 && target <= lastPage)
    .map(([relation, target]) => {
      query.set('page', String(target));
      return `<${world.url}${request.path}?${query.toString()}>; rel="${relation}"`;
    })
    .join(', ');
}
