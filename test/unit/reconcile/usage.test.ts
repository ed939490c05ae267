import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import {
  filingOf,
  monthsToReport,
  serverOffsetMinutes,
} from '../../../src/reconcile/usage/months.js';
import { limitComponent } from '../../support/config-file.js';
import { createScene, monthId } from '../../support/scene.js';

const [NOW, LAST] = [monthId(), monthId(1)];
const TWO = {
  cpu: limitComponent({ unit_factor: 60 }),
  gpu: limitComponent({ accounting_type: 'usage' }),
};

async function withAllocation(options = {}) {
  const scene = await createScene({ components: TWO, ...options });
  const ann = scene.member('ann');
  const resource = await scene.provision({ state: 'executing', limits: {} });
  scene.forgetRequests();
  const use = (month, users) => scene.editStore((all) => (all.a_alloc.usage[month] = users));
  return { ...scene, ann, resource, use, billed: (month) => scene.waldur.usageOf(resource, month) };
}

test('reports totals and users for both months, and then only what has changed', async () => {
  const scene = await withAllocation();
  scene.use(LAST, { ann: { cpu: 180 } });
  scene.use(NOW, { ann: { cpu: 20, gpu: 2.675 }, robot: { cpu: 20 } });
  expect((await scene.pass('usage')).failures).toEqual([]);
  expect(scene.billed(LAST)).toEqual({ totals: { cpu: 3 }, users: { ann: { cpu: 3 } } });
  expect(scene.billed(NOW)).toEqual({
    totals: { cpu: 0.67, gpu: 2.68 },
    users: { ann: { cpu: 0.33, gpu: 2.68 }, robot: { cpu: 0.33 } },
  });
  expect(scene.resource.usages[0].users.get('ann').offeringUser).toBe(scene.ann);

  scene.forgetRequests();
  await scene.pass('usage');
  expect(scene.writes()).toEqual([]);

  scene.use(NOW, { ann: { cpu: 20, gpu: 2.675 }, robot: { cpu: 40 } });
  await scene.pass('usage');
  expect(scene.writes().map(({ body }) => body.usages)).toEqual([
    [{ type: 'cpu', amount: '1.00' }],
    [{ username: 'robot', usage: '0.67' }],
  ]);
});

test('an idle allocation is 0 this month; a past month, an absent and an erred one are skipped', async () => {
  const { waldur, offering, project, ...scene } = await withAllocation();
  const absent = waldur.addResource({ offering, project });
  const erred = waldur.addResource({ offering, project, state: 'Erred', backendId: 'a_alloc' });
  expect((await scene.pass('usage')).failures).toEqual([]);
  expect([scene.billed(NOW).totals, scene.billed(LAST).totals]).toEqual([{ cpu: 0, gpu: 0 }, {}]);
  expect([absent.usages, erred.usages]).toEqual([[], []]);
});

test('a backend that cannot be read reports no zero', async () => {
  const scene = await withAllocation();
  writeFileSync(scene.storePath, '{');
  expect((await scene.pass('usage')).retries).toEqual([{ kind: 'usage' }]);
  expect(scene.writes()).toEqual([]);
});

test('a past month that fails does not stop the current one', async () => {
  const backend = ({ provisioner, meter }) => ({
    provisioner,
    meter: {
      usage: (all, month) =>
        month.id === LAST ? Promise.reject(new Error('purged')) : meter.usage(all, month),
    },
  });
  const scene = await withAllocation({ backend });
  scene.use(NOW, { ann: { cpu: 60 } });
  expect((await scene.pass('usage')).failures).toHaveLength(1);
  expect(scene.billed(NOW).totals).toEqual({ cpu: 1 });
});

describe('the decrease rule', () => {
  test('holds back the whole month of that resource, and no other', async () => {
    const scene = await withAllocation();
    scene.waldur.seedUsage(scene.resource, { type: 'cpu', amount: 1.01 });
    scene.use(NOW, { ann: { cpu: 60, gpu: 5 } });
    scene.use(LAST, { ann: { cpu: 120 } });
    expect((await scene.pass('usage')).failures).toEqual([
      expect.stringContaining('cpu is 1.00 but Waldur has 1.01'),
    ]);
    expect(scene.billed(NOW)).toEqual({ totals: { cpu: 1.01 }, users: {} });
    expect([scene.billed(LAST).totals, scene.resource.state]).toEqual([{ cpu: 2 }, 'OK']);
  });

  test('still applies when the pages of the list do not add up', async () => {
    const scene = await withAllocation();
    scene.waldur.seedUsage(scene.resource, { type: 'cpu', amount: 9 });
    scene.use(NOW, { ann: { cpu: 60 } });
    const when = ({ query }) => !query.resource_uuid;
    scene.waldur.inject(
      { method: 'GET', path: /component-usages/, when },
      { kind: 'rewrite', rewrite: () => [] },
    );
    expect((await scene.pass('usage')).failures).toEqual([expect.stringContaining('has fallen')]);
    expect(scene.billed(NOW).totals).toEqual({ cpu: 9 });
  });

  test.each([0.12, 0.13])('leaves an exact tie that was stored as %d', async (amount) => {
    const scene = await withAllocation({ components: { gpu: TWO.gpu } });
    scene.waldur.seedUsage(scene.resource, { type: 'gpu', amount, users: { ann: amount } });
    scene.use(NOW, { ann: { gpu: 0.125 } });
    expect([(await scene.pass('usage')).failures, scene.writes()]).toEqual([[], []]);
  });

  test.each([
    [2.6, 3, 0],
    [2.4, 3, 1],
    [3.25, 3.25, 0],
  ])('a mapped figure of %d against a stored 3', async (used, billed, failures) => {
    const components = {
      nodes: limitComponent({ unit_factor: 7, target_components: { cpu: { factor: 100 } } }),
    };
    const scene = await withAllocation({ components });
    scene.waldur.seedUsage(scene.resource, { type: 'nodes', amount: 3 });
    scene.use(NOW, { ann: { cpu: used * 100 } });
    expect((await scene.pass('usage')).failures).toHaveLength(failures);
    expect(scene.billed(NOW).totals).toEqual({ nodes: billed });
  });
});

test('after a plan change the rows of a month add up to its usage', async () => {
  const scene = await withAllocation({ components: { gpu: TWO.gpu } });
  scene.use(NOW, { ann: { gpu: 10 } });
  await scene.pass('usage');
  scene.waldur.orderPlanSwitch(scene.resource, scene.waldur.addPlan(scene.offering));
  await scene.pass('orders');
  scene.use(NOW, { ann: { gpu: 15 } });
  await scene.pass('usage');
  await scene.pass('usage');
  expect(scene.resource.usages.map((row) => [row.amount, row.users.get('ann').amount])).toEqual([
    [10, 10],
    [5, 5],
  ]);
  expect(await scene.pass('usage')).toMatchObject({ changes: 0, failures: [] });
});

test('a closed month takes the unbilled components, and is not asked again', async () => {
  const scene = await withAllocation();
  scene.use(LAST, { ann: { cpu: 60, gpu: 4 } });
  expect((await scene.pass('usage')).failures).toEqual([]);
  expect(scene.billed(LAST)).toEqual({ totals: { cpu: 1 }, users: { ann: { cpu: 1 } } });
  scene.forgetRequests();
  await scene.pass('usage');
  expect(scene.writes()).toEqual([]);
});

test("a manager's token reports the current month, and warns once about the past", async () => {
  const scene = await withAllocation({ token: 'manager' });
  for (const month of [LAST, NOW]) scene.use(month, { ann: { cpu: 60 } });
  expect([(await scene.pass('usage')).failures, (await scene.pass('usage')).failures]).toEqual([
    [],
    [],
  ]);
  expect([scene.billed(NOW).users, scene.billed(LAST).totals]).toEqual([{ ann: { cpu: 1 } }, {}]);
  expect(scene.said(/may not report past months/)).toHaveLength(1);
});

test('a user above their personal limit is still reported', async () => {
  const scene = await withAllocation();
  scene.waldur.setUserLimits(scene.resource, scene.ann, { gpu: 1 });
  scene.use(NOW, { ann: { gpu: 4 } });
  await scene.pass('usage');
  expect(scene.billed(NOW).users).toEqual({ ann: { gpu: 4 } });
});

test("figures keep their month when the server's clock has moved on to the next", async () => {
  const scene = await withAllocation({ token: 'staff' });
  scene.use(NOW, { ann: { cpu: 60 } });
  scene.waldur.clock.set(new Date(`${monthId(-1)}-01T00:01:00Z`));
  await scene.pass('usage');
  expect([scene.billed(NOW).totals, scene.billed(monthId(-1)).totals]).toEqual([{ cpu: 1 }, {}]);
});

describe('months', () => {
  const [march] = monthsToReport(new Date('2026-03-15T00:00:00Z'), 'UTC', 1);

  test('begin at midnight in the configured zone, across a change of the clocks', () => {
    expect(monthsToReport(new Date('2026-03-31T22:00:00Z'), 'Europe/Tallinn', 2)).toEqual([
      {
        id: '2026-03',
        start: new Date('2026-02-28T22:00:00Z'),
        end: new Date('2026-03-31T21:00:00Z'),
      },
      {
        id: '2026-04',
        start: new Date('2026-03-31T21:00:00Z'),
        end: new Date('2026-04-30T21:00:00Z'),
      },
    ]);
  });

  const past = { kind: 'past', date: '2026-03-31T00:00:00.000Z' };
  test.each([
    ['2026-02-28T23:00:00Z', '2026-01-01T00:00:00Z', { kind: 'wait' }],
    ['2026-03-01T00:00:01Z', '2026-01-01T00:00:00Z', { kind: 'current' }],
    ['2026-03-01T03:00:00Z', '2026-01-01T00:00:00-05:00', { kind: 'wait' }],
    ['2026-03-31T23:55:00Z', '2026-01-01T00:00:00Z', past],
    ['2026-03-31T21:30:00Z', '2026-01-01T00:00:00+02:00', past],
  ])('at %s on a server that writes %s, March is filed as %o', (time, stamp, filing) => {
    expect(filingOf(march, new Date(time), serverOffsetMinutes(['', stamp]))).toEqual(filing);
  });
});
