import { DateTime } from 'luxon';
import type { Month } from '../../sdk/index.js';

/** Longer than a write can take with all its retries, so that it cannot land in the next month. */
const MONTH_END_MARGIN = { minutes: 10 };
/** The server's offset is read from a timestamp, which may be from before a change of the clocks. */
const DAYLIGHT_SAVING_MARGIN = { hours: 1 };

function monthOf(day: DateTime): Month {
  const start = day.startOf('month');
  const end = start.plus({ months: 1 });
  return {
    id: start.toFormat('yyyy-MM', { locale: 'en' }),
    start: start.toJSDate(),
    end: end.toJSDate(),
  };
}

/** The month of `now` in that zone and those before it, oldest first. */
export function monthsToReport(now: Date, timezone: string, count: number): Month[] {
  const today = DateTime.fromJSDate(now, { zone: timezone });
  return Array.from({ length: count }, (_, at) => monthOf(today.minus({ months: count - 1 - at })));
}

/** The whole months from that of one date (YYYY-MM-DD) to that of another. */
export function monthsBetween(first: string, last: string, timezone: string): Month[] {
  const start = DateTime.fromISO(first, { zone: timezone }).startOf('month');
  const end = DateTime.fromISO(last, { zone: timezone }).startOf('month');
  const length = Math.round(end.diff(start, 'months').months) + 1;
  return Array.from({ length }, (_, at) => monthOf(start.plus({ months: at })));
}

export function firstDayAfter(monthId: string): string {
  return DateTime.fromISO(monthId, { zone: 'utc' }).plus({ months: 1 }).toISODate() ?? '';
}

/** Waldur writes timestamps in its own zone, which is the one that decides its billing months. */
export function serverOffsetMinutes(timestamps: readonly string[]): number {
  const times = timestamps.map((text) => DateTime.fromISO(text, { setZone: true }));
  const valid = times.filter((time) => time.isValid);
  return valid.sort((a, b) => b.toMillis() - a.toMillis())[0]?.offset ?? 0;
}

export type Filing =
  /** The server is in that month, so no `date` is needed, and an offering manager may send none. */
  | { readonly kind: 'current' }
  | { readonly kind: 'past'; readonly date: string }
  /** The server has not reached the month, or is too close to its edge to be sure. */
  | { readonly kind: 'wait' };

/** How to write a month's figures so that Waldur files them under that month. */
export function filingOf(month: Month, serverTime: Date, offsetMinutes: number): Filing {
  const wallClock = DateTime.fromJSDate(serverTime, { zone: 'utc' }).plus({
    minutes: offsetMinutes,
  });
  const doubt = offsetMinutes === 0 ? {} : DAYLIGHT_SAVING_MARGIN;
  const start = DateTime.fromISO(`${month.id}-01`, { zone: 'utc' });
  const end = start.plus({ months: 1 });

  if (wallClock < start.plus(doubt)) return { kind: 'wait' };
  if (wallClock < end.minus(doubt).minus(MONTH_END_MARGIN)) return { kind: 'current' };
  // Midnight UTC on the last day lies inside the month in every zone.
  return { kind: 'past', date: end.minus({ days: 1 }).toJSDate().toISOString() };
}
