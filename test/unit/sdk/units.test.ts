import { expect, test } from 'vitest';
import { Decimal, toBackendLimits, toWaldurUsage } from 'waldur-site-agent/sdk';
import { prepaidMonths } from '../../../plugins/slurm/policy/prepaid.js';

const decimals = (record) =>
  new Map(Object.entries(record).map(([key, value]) => [key, new Decimal(value)]));
const component = (type, unitFactor, targets = {}) => ({
  type,
  unitFactor: new Decimal(unitFactor),
  targets: decimals(targets),
});

test('mapped limits are summed for each target before they are truncated', () => {
  const components = [
    component('a', 9, { cpu: 0.5, gpu: 2 }),
    component('b', 9, { cpu: 0.5 }),
    component('mem', 9),
  ];
  expect(Object.fromEntries(toBackendLimits({ a: 1, b: 1, mem: 3, other: 1 }, components))).toEqual(
    { cpu: 1n, gpu: 2n, mem: 3n },
  );
});

test('mapped usage is the sum over the targets, without the unit factor', () => {
  const components = [
    component('nodes', 60, { cpu: 3840, gpu: 240, mem: 0 }),
    component('idle', 1),
  ];
  expect(toWaldurUsage(decimals({ cpu: 7680, gpu: 240, mem: 5 }), components)).toEqual(
    decimals({ nodes: 3 }),
  );
});

test.each([
  ['2026-04-15', 3],
  ['2026-04-16', 4],
  ['2027-01-01', 12],
  ['2026-01-10', 1],
  [null, 1],
])('from 15 January 2026 to %s is %d prepaid months', (endDate, months) => {
  expect(prepaidMonths({ startDate: '2026-01-15', endDate })).toBe(months);
});
