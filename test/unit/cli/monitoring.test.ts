import { expect, test } from 'vitest';
import { QUICK_PERIODS } from '../../support/agent.js';
import { createScene } from '../../support/scene.js';
import { until } from '../../support/slurm-processes.js';

const jobsOf = async (scene) =>
  JSON.parse((await scene.run(['status', '--json'])).stdout).offerings[0].jobs;

test('a second agent for a job refuses to start, other modes run beside it, and a kill leaves no lock', async () => {
  const scene = await createScene();
  const first = scene.start(['-m', 'order_process']);
  await first.waitForLog(/Running agent/);
  const [second, all, report, plan] = await Promise.all(
    [['--once'], ['-m', 'all'], ['--once', '-m', 'report'], ['plan']].map((args) =>
      scene.run(args),
    ),
  );
  expect([second.code, all.code, plan.code]).toEqual([1, 1, 0]);
  expect(second.stderr).toContain(`Another agent (pid ${first.pid}, mode order_process`);
  expect(report.stderr).not.toContain('handles orders');

  await first.stop('SIGKILL');
  expect((await scene.run(['--once', '-m', 'all'])).code).toBe(0);
});

test('status and the HTTP pages follow a job through good passes, an outage and the end', async () => {
  const scene = await createScene({ token: 'manager' });
  expect(await scene.run(['status'])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/orders +not running +no good pass yet/),
  });
  scene.order({ state: 'executing' });
  const waiting = scene.order({ name: 'next' });
  const agent = scene.start(['-m', 'all', '--listen', '0'], QUICK_PERIODS);
  await agent.waitForLog(/Listening on 127.0.0.1:/);
  const page = (path) =>
    fetch(
      `http://${agent
        .said(/Listening/)[0]
        .event.split(' ')
        .at(-1)}${path}`,
    );
  const metric = async (name, job) =>
    Number(
      new RegExp(`^waldur_site_agent_${name}{.*agent_job="${job}"} (.*)`, 'm').exec(
        await (await page('/metrics')).text(),
      )[1],
    );

  await until('readiness', async () => (await page('/readyz')).ok);
  await until('a good status', async () => (await scene.run(['status'])).code === 0);
  expect((await scene.run(['status'])).stdout).toMatch(
    new RegExp(`orders +ok +last good pass .*\n +waiting: Create order ${waiting.uuid}`),
  );
  expect([await metric('changes_total', 'orders'), await metric('errors_total', 'orders')]).toEqual(
    [2, 0],
  );
  expect(await metric('last_success_timestamp_seconds', 'members')).toBeGreaterThan(
    Date.now() / 1000 - 600,
  );

  scene.waldur.inject({ path: /marketplace-orders/ }, { kind: 'status', status: 401 });
  await until('the outage', async () => (await jobsOf(scene))[0].state === 'failing');
  expect((await scene.run(['status'])).stdout).toMatch(
    /orders +failing .*\n +failed .*401.*\n +members +ok/,
  );
  const ready = await page('/readyz');
  expect([(await page('/healthz')).status, ready.status, await ready.text()]).toEqual([
    200,
    503,
    'not ready: Cluster 1: orders\n',
  ]);
  expect(await metric('errors_total', 'orders')).toBeGreaterThan(0);

  await agent.stop('SIGKILL');
  expect(await jobsOf(scene)).toMatchObject(
    Array(3).fill({ state: 'not running', lastSuccessAt: expect.any(String) }),
  );
});

test('a port that is taken stops the start with its cause', async () => {
  const scene = await createScene();
  const { code, stderr } = await scene.run(['-m', 'report'], {
    WALDUR_SITE_AGENT_LISTEN: new URL(scene.waldur.url).host,
  });
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/^Cannot listen on 127.0.0.1:.*EADDRINUSE/),
  ]);
});
