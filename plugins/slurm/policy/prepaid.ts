import type { Resource } from 'waldur-site-agent/sdk';

/** The months that a prepaid limit pays for. A begun month counts; no end date counts as one. */
export function prepaidMonths({ startDate, endDate }: Resource): number {
  if (endDate === null) return 1;
  const start = new Date(startDate);
  const end = new Date(endDate);
  const wholeMonths =
    12 * (end.getUTCFullYear() - start.getUTCFullYear()) + end.getUTCMonth() - start.getUTCMonth();
  return Math.max(1, wholeMonths + (end.getUTCDate() > start.getUTCDate() ? 1 : 0));
}
