import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { limitComponent } from '../support/config-file.js';
import { startRabbitMq } from '../support/rabbitmq.js';
import { createScene, monthId } from '../support/scene.js';
import { until } from '../support/slurm-processes.js';
import { startSlurm } from '../support/slurm.js';

let rabbit, slurm;
beforeAll(async () => void ([rabbit, slurm] = await Promise.all([startRabbitMq(), startSlurm()])));
beforeEach(() => slurm.reset());
afterAll(() => Promise.all([rabbit?.stop(), slurm?.stop()]));

const rowsOf = async (account) =>
  (await slurm.associations()).filter((row) => row.startsWith(`${account}|`));

test("an allocation's whole life, by events, with real jobs", async () => {
  // In CPU-minutes, so that a job of a few seconds shows in two decimals.
  const scene = await createScene({
    slurm,
    rabbit,
    components: { cpu: limitComponent({ measured_unit: 'minutes' }) },
  });
  const { waldur, project } = scene;
  const leaver = scene.member('daemon');
  scene.member('games');
  const agent = scene.start(['--mode', 'event_process']);
  await agent.waitForLog(/Subscribed/);
  await until('the catch-up', () =>
    waldur.requests.some(({ path }) => path.endsWith('provider-resources/')),
  );

  const order = scene.order({ limits: { cpu: 1000 } });
  await until('the order', () => order.state === 'done');
  expect(agent.said(/a_alloc: create/)).toMatchObject([{ cause: `order ${order.uuid}` }]);
  expect(await rowsOf('a_alloc')).toEqual([
    'a_alloc|daemon|||normal|||parent',
    'a_alloc|games|||normal|||parent',
    'a_alloc||p_climate||normal|cpu=1000||1',
  ]);

  const job = await slurm.sbatch({
    user: 'daemon',
    account: 'a_alloc',
    script: 'sleep 2',
    args: ['-c6', '-t1'],
  });
  await slurm.waitForJob(job);
  const seconds = Number(
    await slurm.command('sacct', ['-nPX', `--jobs=${job}`, '--format=ElapsedRaw']),
  );
  expect(seconds).toBeGreaterThanOrEqual(2);
  expect((await scene.run(['--mode', 'report', '--once'])).code).toBe(0);
  expect(waldur.usageOf(order.resource)).toEqual({
    totals: { cpu: seconds / 10 },
    users: { daemon: { cpu: seconds / 10 } },
  });

  const long = { account: 'a_alloc', script: 'sleep 300', args: ['-t6'] };
  const [cancelled, spared] = [
    await slurm.sbatch({ user: 'daemon', ...long }),
    await slurm.sbatch({ user: 'games', ...long }),
  ];
  waldur.revokeRole(project, leaver.user);
  await agent.waitForLog(/remove member daemon/);
  await slurm.waitForJob(cancelled, 'CANCELLED');
  expect((await slurm.queue()).map(({ id }) => id)).toContain(spared);
  const submit = () =>
    slurm
      .sbatch({ user: 'daemon', account: 'a_alloc', hold: true })
      .catch((error) => error.message);
  await expect.poll(submit, { timeout: 10_000, interval: 500 }).toMatch(/Invalid account/);

  const termination = waldur.orderTerminate(order.resource);
  await until('the termination', () => termination.state === 'done');
  expect([order.resource.state, await rowsOf('a_alloc'), await rowsOf('p_climate')]).toEqual([
    'Terminated',
    [],
    [],
  ]);
  const { code, logs } = await agent.stop();
  expect([code, logs.filter(({ level }) => level === 'error')]).toEqual([0, []]);
});

test('an outage of slurmdbd errs nothing, removes nobody and reports no zero', async () => {
  const scene = await createScene({ slurm });
  scene.member('ann');
  const resource = await scene.provision();
  const order = scene.order({ name: 'next' });
  await slurm.stopSlurmdbd();
  expect((await scene.pass('orders', 'members', 'usage')).retries).toHaveLength(3);
  expect([order.state, resource.state, resource.usages]).toEqual(['executing', 'OK', []]);

  await slurm.startSlurmdbd();
  expect((await scene.pass('orders', 'members', 'usage')).failures).toEqual([]);
  expect([order.state, (await rowsOf('a_alloc')).length, (await rowsOf('a_next')).length]).toEqual([
    'done',
    2,
    2,
  ]);
});

test('a username that Slurm would misread is refused, and the order and the others go on', async () => {
  const scene = await createScene({ slurm });
  for (const name of ['ann', 'eve,root', 'Ben']) scene.member(name);
  const name = `it's "a|b",\nc: parent=root`;
  scene.project.name = name;
  const resource = await scene.provision({ name, slug: 'alloc' });
  expect((await scene.pass('members')).failures).toEqual([expect.stringContaining('eve,root')]);
  expect([resource.state, (await rowsOf('a_alloc')).map((row) => row.split('|')[1])]).toEqual([
    'OK',
    ['ann', 'ben', ''],
  ]);
});

test('an order is not done when Slurm refuses all of its members', async () => {
  const settings = { qos_enforcement_enabled: true, enforce_offering_qos: true };
  const scene = await createScene({ slurm, settings });
  scene.member('ann');
  const order = scene.order({ attributes: { qos: 'nosuch' } });
  await scene.pass('orders');
  expect([order.state, order.errorMessage]).toEqual(['erred', expect.stringContaining('nosuch')]);
});

test('100 allocations take a handful of processes in each pass, and a second pass writes nothing', async () => {
  const scene = await createScene({ slurm });
  const { waldur } = scene;
  const users = Array.from({ length: 60 }, () => waldur.addUser());
  const orders = Array.from({ length: 100 }, (_, n) => {
    const project = waldur.addProject({ customer: scene.project.customer });
    for (const at of [n % 60, (n + 7) % 60]) scene.member(`u${at}`, { project, user: users[at] });
    return scene.order({ project, name: `r${n}`, limits: { cpu: 10 + n, mem: 20 } });
  });
  async function costOf(mode) {
    slurm.clearCalls();
    scene.forgetRequests();
    const { code, stdout } = await scene.run(['--once', '-m', mode]);
    expect(code, stdout.slice(-2000)).toBe(0);
    return {
      processes: slurm.calls().length,
      requests: waldur.requests.length,
      writes: [...slurm.writes(), ...scene.writes()],
    };
  }

  const provision = await costOf('order_process');
  expect(orders.filter(({ state }) => state !== 'done')).toEqual([]);
  expect(provision.processes).toBeLessThanOrEqual(30);
  expect(provision.requests).toBeLessThanOrEqual(500);

  await costOf('membership_sync');
  const sync = await costOf('membership_sync');
  expect(sync.writes).toEqual([]);
  expect(sync.processes).toBeLessThanOrEqual(6);
  expect(sync.requests).toBeLessThanOrEqual(30);

  const [start, end] = ['10', '11'].map((hour) => `${monthId(1)}-10T${hour}:00:00Z`);
  await slurm.insertJobs(
    orders.map((_, n) => ({
      account: `a_r${n}`,
      user: `u${n % 60}`,
      start,
      end,
      tres: { cpu: 500 },
    })),
  );
  expect((await costOf('report')).processes).toBeLessThanOrEqual(8);
  expect(orders.map(({ resource }) => waldur.usageOf(resource, monthId(1)).totals.cpu)).toEqual(
    orders.map(() => 0.5),
  );
  expect((await costOf('report')).writes).toEqual([]);
});
