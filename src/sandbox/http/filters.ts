import type { Stamped } from '../model/records.js';
import { toHex } from '../model/uuid.js';
import type { World } from '../model/world.js';

/** Turns the values of one query parameter into a test of a row. */
export type Filter<Row> = (values: string[], world: World) => (row: Row) => boolean;
export type Filters<Row> = Record<string, Filter<Row>>;

const TRUE_WORDS = ['true', 'True', '1'];

/** Of a repeated parameter that takes one value, only the last counts. */
function single<Row>(build: (value: string, world: World) => (row: Row) => boolean): Filter<Row> {
  return (values, world) => build(values.at(-1) ?? '', world);
}

export function equals<Row>(read: (row: Row) => string): Filter<Row> {
  return single((value) => (row) => read(row) === value);
}

export function equalsNumber<Row>(read: (row: Row) => string): Filter<Row> {
  return single((value) => (row) => Number(read(row)) === Number(value));
}

export function oneOf<Row>(read: (row: Row) => string): Filter<Row> {
  return (values) => (row) => values.includes(read(row));
}

export function oneOfJoined<Row>(read: (row: Row) => string): Filter<Row> {
  return single((value, world) => oneOf(read)(value.split(','), world));
}

/** A switch that narrows the list when it is on, and does nothing when it is off. */
export function onlyIf<Row>(test: (row: Row) => boolean): Filter<Row> {
  return single((value) => (TRUE_WORDS.includes(value) ? test : () => true));
}

export function contains<Row>(read: (row: Row) => string): Filter<Row> {
  return single((value) => (row) => read(row).toLowerCase().includes(value.toLowerCase()));
}

export function flag<Row>(read: (row: Row) => boolean): Filter<Row> {
  return single((value) => (row) => read(row) === TRUE_WORDS.includes(value));
}

export function uuidOf<Row>(read: (row: Row) => { uuid: string }): Filter<Row> {
  return single((value) => {
    const uuid = toHex(value);
    return (row) => read(row).uuid === uuid;
  });
}

export function anyUuidOf<Row>(read: (row: Row) => { uuid: string }): Filter<Row> {
  return (values) => {
    const uuids = new Set(values.flatMap((value) => value.split(',')).map(toHex));
    return (row) => uuids.has(read(row).uuid);
  };
}

export function notBefore<Row>(read: (row: Row) => Date): Filter<Row> {
  return single((value, { clock }) => {
    const start = clock.parse(value);
    return (row) => read(row) >= start;
  });
}

export function notAfter<Row>(read: (row: Row) => Date): Filter<Row> {
  return single((value, { clock }) => {
    const end = clock.parse(value);
    return (row) => read(row) <= end;
  });
}

export function untilEndOfDay<Row>(read: (row: Row) => Date): Filter<Row> {
  return (values, world) =>
    notAfter(read)(
      values.map((day) => `${day}T23:59:59.999`),
      world,
    );
}

/** For a filter that 8.0.5 does not know, and so ignores. */
export function newerFilter<Row>(filter: Filter<Row>): Filter<Row> {
  return (values, world) => (world.isNewer ? filter(values, world) : () => true);
}

export const STAMP_FILTERS: Filters<Stamped> = {
  created: notBefore((row) => row.created),
  modified: notBefore((row) => row.modified),
};
