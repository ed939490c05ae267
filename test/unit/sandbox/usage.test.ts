import { expect, test } from 'vitest';
import { setScene } from './scene.js';

const FEBRUARY = '2026-02-28T00:00:00Z';

async function inMarch(options = {}) {
  const scene = await setScene(options);
  scene.waldur.clock.set('2026-03-17T12:00:00Z');
  const report = (client, type, amount, date?) =>
    client.post('marketplace-component-usages/set_usage/', {
      resource: scene.resource.uuid,
      date,
      usages: [{ type, amount }],
    });
  const reportUsers = (total, ...usages) =>
    scene.owner.post(`marketplace-component-usages/${total.uuid}/set_user_usages/`, { usages });
  return { ...scene, report, reportUsers };
}

test.each([
  ['owner', 'fee', '1', undefined, 'components are invalid'],
  ['owner', 'cpu', '1.005', undefined, 'decimal places'],
  ['owner', 'cpu', '1', '2026-03-18T00:00:00Z', 'future dates'],
  ['manager', 'cpu', '1', '2026-03-17T00:00:00Z', 'Only staff users and service providers'],
  ['owner', 'gpu', '1', FEBRUARY, 'backfilling past billing periods'],
])('%s is refused %s = %s at %s', async (who, type, amount, date, text) => {
  const scene = await inMarch({ checked: false });
  const { status, data } = await scene.report(scene[who], type, amount, date);
  expect([status, JSON.stringify(data)]).toEqual([400, expect.stringContaining(text)]);
  expect(scene.resource.usages).toEqual([]);
});

test("the server's zone picks the month", async () => {
  const { waldur, resource, report, staff } = await inMarch({ timezone: 'America/New_York' });
  await report(staff, 'gpu', '2.50', '2026-03-01T00:00:00Z');
  expect(waldur.usageOf(resource, '2026-02').totals).toEqual({ gpu: 2.5 });
});

test('after a plan change the new row holds the remainder', async () => {
  const { waldur, offering, resource, report, owner } = await inMarch();
  await report(owner, 'gpu', '10.10');
  waldur.moveOrder(waldur.orderPlanSwitch(resource, waldur.addPlan(offering)), 'done');
  await report(owner, 'gpu', '15.30');
  expect(resource.usages.map(({ amount }) => amount)).toEqual([10.1, 5.2]);
});

test('a zero total becomes the sum of its users', async () => {
  const { waldur, resource, reportUsers } = await inMarch();
  const total = waldur.seedUsage(resource, { type: 'gpu', amount: 0 });
  await reportUsers(
    total,
    { username: 'user1', usage: '0.10' },
    { username: 'user2', usage: '0.20' },
  );
  expect(total.amount).toBe(0.3);
});

test('stored plus new usage over a per-user limit fails the whole batch', async () => {
  const { waldur, offering, project, resource, reportUsers } = await inMarch();
  const member = waldur.addMember({ offering, project, username: 'user1' });
  waldur.setUserLimits(resource, member, { gpu: 10 });
  const total = waldur.seedUsage(resource, { type: 'gpu', amount: 5, users: { user1: 5 } });
  const user = waldur.world.link('marketplace-offering-users', member);
  const refused = await reportUsers(
    total,
    { username: 'user2', usage: '1' },
    { username: 'user1', usage: '6', user },
  );
  expect(JSON.stringify(refused.data)).toContain('Usage limit exceeded');
  expect(waldur.usageOf(resource).users).toEqual({ user1: { gpu: 5 } });
  expect((await reportUsers(total, { username: 'user1', usage: '6' })).status).toBe(201);
});
