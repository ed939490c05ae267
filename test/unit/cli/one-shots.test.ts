import { readFileSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { limitComponent } from '../../support/config-file.js';
import { createScene, monthId } from '../../support/scene.js';
import { until } from '../../support/slurm-processes.js';

test('load-components creates and updates, keeps the period, and goes on after a failure', async () => {
  const components = {
    bad: limitComponent(),
    cpu: limitComponent({ label: 'Cores', accounting_type: 'usage', limit: 7 }),
    gpu: limitComponent({ accounting_type: 'one', max_value: 9 }),
  };
  const offering = { components: [{ type: 'cpu', billingType: 'fixed', limitPeriod: 'annual' }] };
  const scene = await createScene({ components, offering });
  scene.waldur.inject({ path: /create_offering/, times: 1 }, { kind: 'status', status: 400 });

  expect((await scene.run(['waldur_site_load_components', '-m', 'report'])).code).toBe(1);
  expect(scene.offering.components).toMatchObject([
    { type: 'cpu', name: 'Cores', billingType: 'usage', limitAmount: 7, limitPeriod: 'annual' },
    { type: 'gpu', billingType: 'one', details: { is_prepaid: true, max_value: 9 } },
  ]);
  expect([(await scene.run(['load-components'])).code, scene.offering.components.length]).toEqual([
    0, 3,
  ]);
});

test('sync-offering-users makes one pass, and fails if the listing does', async () => {
  const scene = await createScene();
  const user = scene.member(null);
  expect([(await scene.run(['waldur_sync_offering_users'])).code, user.state]).toEqual([
    0,
    'Creating',
  ]);
  scene.waldur.inject({ path: /offering-users/ }, { kind: 'status', status: 404 });
  expect((await scene.run(['sync-offering-users'])).code).toBe(1);
});

test('healthz follows the heartbeat and, for readiness, Waldur', async () => {
  const scene = await createScene();
  const heartbeat = scene.env.WALDUR_SITE_AGENT_HEARTBEAT_FILE;
  const probe = async (...flags) => (await scene.run(['waldur_site_healthz', ...flags])).code;
  expect(await probe('--liveness-only')).toBe(1);

  const victim = `${scene.folder}/victim`;
  writeFileSync(victim, 'untouched');
  symlinkSync(victim, heartbeat);
  const agent = scene.start(['-m', 'report']);
  await until('a heartbeat', () => Number(readFileSync(heartbeat, 'utf8')) > 1e9);
  await agent.stop();
  expect([await probe(), readFileSync(victim, 'utf8')]).toEqual([0, 'untouched']);

  scene.configure({ waldur_api_token: 'expired' });
  expect([await probe(), await probe('--live')]).toEqual([1, 0]);
  utimesSync(heartbeat, new Date(), new Date(Date.now() - 400_000));
  expect([await probe('--liveness-only'), await probe('--liveness-only', '--max-age=900')]).toEqual(
    [1, 0],
  );
});

test('a heartbeat that cannot be written does not end the agent', async () => {
  const scene = await createScene();
  const order = scene.order();
  const { code, said } = await scene.run(['--once'], {
    WALDUR_SITE_AGENT_HEARTBEAT_FILE: `${scene.folder}/no/such`,
  });
  expect([code, order.state, said(/heartbeat/).length]).toEqual([0, 'done', 1]);
});

describe('diagnostics', () => {
  test('passes, and writes nothing', async () => {
    const scene = await createScene();
    const { code, stdout } = await scene.run(['waldur_site_diagnostics']);
    expect([code, stdout]).toEqual([0, expect.stringContaining('0 warning(s), 0 failed')]);
    expect(scene.waldur.requests.filter(({ method }) => method !== 'GET')).toEqual([]);
  });

  test('names each thing that is wrong, and what to do', async () => {
    const scene = await createScene({
      token: 'manager',
      offering: { components: [] },
      rabbit: { webStompPort: 1, webStompPath: '/ws' },
    });
    scene.waldur.clock.set(new Date(Date.now() + 3_600_000));
    const { code, stdout } = await scene.run(['diagnostics']);
    expect(code).toBe(1);
    expect(stdout).toMatch(/failed +Clock: .*\n.*NTP/);
    expect(stdout).toMatch(/warning Rights: .*approve.*\n.*owner/);
    expect(stdout).toMatch(/failed +Component cpu: .*\n.*load-components/);
    expect(stdout).toMatch(/failed +Broker: .*\n.*stomp_ws_host/);

    scene.configure({ waldur_api_token: 'expired' });
    expect((await scene.run(['diagnostics'])).stdout).toMatch(
      /failed +Waldur: .*401.*\n.*waldur_api_token/,
    );
  });
});

describe('load-historical-usage', () => {
  const [OLD, OLDER] = [monthId(3), monthId(4)];

  async function withHistory() {
    const scene = await createScene({
      components: { cpu: limitComponent({ accounting_type: 'usage' }) },
    });
    const resource = await scene.provision({ limits: {} });
    scene.editStore((all) => (all.a_alloc.usage[OLD] = { ann: { cpu: 4 } }));
    scene.waldur.seedUsage(resource, {
      type: 'cpu',
      amount: 9,
      month: OLD,
      users: { ann: 6, gone: 3 },
    });
    scene.waldur.seedUsage(resource, { type: 'cpu', amount: 2, month: OLDER, users: { gone: 2 } });
    const load = (token, ...flags) =>
      scene.run([
        'waldur_site_load_historical_usage',
        ...[
          '-o',
          scene.offering.uuid,
          '-t',
          scene.waldur.tokens[token],
          '-s',
          `${OLDER}-20`,
          '-e',
          `${OLD}-01`,
          ...flags,
        ],
      ]);
    return {
      ...scene,
      load,
      billed: () => [OLDER, OLD].map((month) => scene.waldur.usageOf(resource, month)),
    };
  }
  const month = (cpu, users) => ({
    totals: { cpu },
    users: Object.fromEntries(Object.entries(users).map(([name, value]) => [name, { cpu: value }])),
  });

  test.each([
    [[], [month(2, { gone: 2 }), month(4, { ann: 4, gone: 3 })]],
    [['--skip-user-usage'], [month(2, { gone: 2 }), month(4, { ann: 6, gone: 3 })]],
    [['--reconcile-stale'], [month(0, { gone: 0 }), month(4, { ann: 4, gone: 0 })]],
    [
      ['--reconcile-stale', '--dry-run'],
      [month(2, { gone: 2 }), month(9, { ann: 6, gone: 3 })],
    ],
    [
      ['--resource-backend-id', 'other'],
      [month(2, { gone: 2 }), month(9, { ann: 6, gone: 3 })],
    ],
  ])('with %j', async (flags, expected) => {
    const scene = await withHistory();
    expect([(await scene.load('staff', ...flags)).code, scene.billed()]).toEqual([0, expected]);
  });

  test('needs a staff token and proper dates, and changes nothing without them', async () => {
    const scene = await withHistory();
    const before = scene.billed();
    const runs = [
      await scene.load('owner'),
      await scene.load('owner', '--no-staff-check', '--reconcile-stale'),
      await scene.load('staff', '-s', '2026-02-30'),
      await scene.load('staff', '-o', 'f'.repeat(32)),
    ];
    expect(runs.map(({ code, stdout, stderr }) => `${code} ${stdout}${stderr}`)).toEqual(
      [
        /^1 .*not that of a staff/s,
        /^1 .*needs a staff token/s,
        /^1 .*not a date/,
        /^1 .*no offering/,
      ].map((one) => expect.stringMatching(one)),
    );
    expect(scene.billed()).toEqual(before);
  });
});
