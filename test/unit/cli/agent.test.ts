import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { QUICK_PERIODS, ROOT, runAgent } from '../../support/agent.js';
import { createScene, monthId } from '../../support/scene.js';
import { scratchFolder } from '../../support/scratch.js';
import { until } from '../../support/slurm-processes.js';

describe('usage', () => {
  test('--version and --help', async () => {
    const { version } = JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8'));
    expect(await runAgent(['--version'])).toMatchObject({ code: 0, stdout: `${version}\n` });
    expect(await runAgent(['-h'])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('event_process'),
    });
  });

  test.each([
    ['--bogus'],
    ['-m', 'sleep'],
    ['valdate'],
    ['-c'],
    ['--once', '-m', 'event-process'],
    ['validate', 'extra'],
  ])('%s exits 2', async (...args) => {
    expect(await runAgent(args)).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringMatching(/\w/),
    });
  });

  test('a missing file exits 1 and is named', async () => {
    const { code, stderr } = await runAgent([], { cwd: scratchFolder() });
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/^waldur-site-agent-config.yaml: error: Cannot read/),
    ]);
  });
});

describe('validate', () => {
  const example = `${ROOT}config.example.yaml`;
  test.each([
    ['validate', '-c', example],
    ['validate', `--config=${example}`],
    ['-c', example, 'validate'],
  ])('accepts the example (%#)', async (...args) => {
    expect(await runAgent(args)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Valid: 1 offering(s)'),
    });
  });

  test('exits 1 on an error, with file and line', async () => {
    const path = join(scratchFolder(), 'bad.yaml');
    writeFileSync(path, 'offerings: []\nreporting_periods: 13\ntimezon: UTC\n');
    const { code, stdout } = await runAgent(['validate', '-c', path]);
    expect(code).toBe(1);
    expect(stdout).toMatch(
      /bad.yaml:2: error: reporting_periods.*\n.*bad.yaml:3: warning: .*"timezone"/,
    );
  });
});

describe('--once', () => {
  test('does each job, logs JSON lines and registers in Waldur', async () => {
    const scene = await createScene();
    scene.configure({ name: 'Õpe' });
    const { resource } = scene.order();
    const { code, logs, stdout } = await scene.run(['--once']);
    scene.member('ann');
    scene.editStore((all) => (all.a_alloc.usage[monthId()] = { ann: { cpu: 90 } }));
    const others = [
      await scene.run(['--once', '--mode', 'membership-sync']),
      await scene.run(['--once', '-m', 'report']),
    ];

    expect([code, ...others.map((run) => run.code)]).toEqual([0, 0, 0]);
    expect([scene.store().a_alloc.members, scene.waldur.usageOf(resource).totals]).toEqual([
      ['ann'],
      { cpu: 1.5 },
    ]);
    expect(logs.at(-1)).toEqual({
      event: expect.stringContaining('Pass done'),
      level: 'info',
      logger: 'waldur_site_agent.backend',
      offering: 'Õpe',
      offering_uuid: scene.offering.uuid,
      timestamp: expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:]{8}\.\d{6}\+00:00$/),
    });
    expect(stdout).toContain('\\u00d5pe');
    const identities = [...scene.waldur.world.identities.values()];
    expect(
      identities.map(({ name, services }) => [name, services.map(({ mode }) => mode)]),
    ).toEqual([[`agent-${scene.offering.uuid}`, ['order_process', 'membership_sync', 'report']]]);
  });

  test('a failing offering fails the run but not the others, and --offering leaves it out', async () => {
    const scene = await createScene();
    scene.configure({}, [
      {
        ...scene.entry,
        name: 'bad token',
        waldur_offering_uuid: 'a'.repeat(32),
        waldur_api_token: 'wrong',
      },
      {
        ...scene.entry,
        name: 'bad backend',
        waldur_offering_uuid: 'b'.repeat(32),
        order_processing_backend: 'pbs',
      },
    ]);
    const order = scene.order();
    const { code, said } = await scene.run(['--once']);
    expect([code, order.state]).toEqual([1, 'done']);
    expect(said(/stopped.*401/)).toMatchObject([{ offering: 'bad token', level: 'error' }]);
    expect(said(/Not handling orders.*no backend "pbs"/)).toHaveLength(1);

    expect((await scene.run(['--once', '--offering', scene.offering.name])).code).toBe(0);
    expect(await scene.run(['--once', '--offering', 'nobody'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('bad token'),
    });
  });
});

describe('the daemon', () => {
  test.each([
    ['order_process', 'SIGTERM'],
    ['membership_sync', 'SIGINT'],
    ['report', 'SIGTERM'],
    ['event_process', 'SIGINT'],
  ])('in %s exits 0 on %s', async (mode, signal) => {
    const agent = (await createScene()).start(['-m', mode]);
    await agent.waitForLog(/Running agent/);
    expect(await agent.stop(signal)).toMatchObject({ code: 0, stderr: '' });
  });

  test('exits 0 even while Waldur hangs', async () => {
    const scene = await createScene();
    const fault = scene.waldur.inject({ path: /provider-offerings/ }, { kind: 'hang' });
    const agent = scene.start([]);
    await until('a request', () => fault.hits > 0);
    expect((await agent.stop()).code).toBe(0);
  });

  test('does the work once an outage of Waldur is over', async () => {
    const scene = await createScene();
    const order = scene.order();
    await scene.waldur.goDown();
    const agent = scene.start([]);
    await agent.waitForLog(/pass over orders stopped/);
    await scene.waldur.comeBack();
    await until(
      'the order',
      () => order.state !== 'pending-provider' && order.state !== 'executing',
    );
    expect(order.state).toBe('done');
  });

  test('without a broker, event mode polls', async () => {
    const scene = await createScene({ rabbit: { webStompPort: 1, webStompPath: '/ws' } });
    const agent = scene.start(['-m', 'event_process'], QUICK_PERIODS);
    await agent.waitForLog(/No events from/);
    const order = scene.order();
    await until('the order', () => order.state === 'done');
    scene.member('ann');
    await until('the member', () => scene.store().a_alloc.members.length > 0);
    expect(scene.store().a_alloc.members).toEqual(['ann']);
  });
});
