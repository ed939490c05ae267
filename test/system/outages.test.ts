import { existsSync, readlinkSync } from 'node:fs';
import {
  afterAll,
  beforeAll,
  beforeEach,
  describe,
  expect,
  onTestFinished,
  test,
  vi,
} from 'vitest';
import { depthOf, expectEmptyQueue, listening } from '../support/events.js';
import { startRabbitMq } from '../support/rabbitmq.js';
import { createScene } from '../support/scene.js';
import { run, until } from '../support/slurm-processes.js';
import { startSlurm } from '../support/slurm.js';

let rabbit, slurm;
beforeAll(async () => void ([rabbit, slurm] = await Promise.all([startRabbitMq(), startSlurm()])));
afterAll(() => Promise.all([rabbit?.stop(), slurm?.stop()]));

/** The ids of a process's children that run this program. */
async function childrenOf(parent: number, program: string) {
  const rows = (await run('ps', ['-A', '-o', 'ppid=,pid=,comm='])).split('\n');
  return rows
    .map((row) => row.trim().split(/\s+/))
    .filter(([ppid, , name]) => Number(ppid) === parent && name === program)
    .map(([, pid]) => pid);
}

describe('Slurm', () => {
  beforeEach(() => slurm.reset());

  const usersOf = async (account) =>
    (await slurm.sacctmgr('show', 'assoc', `account=${account}`, 'format=User')).sort();

  test.each([
    ['read', ' show '],
    ['write', ' load '],
  ])('a sacctmgr that hangs in a %s is killed, and the retry ends right', async (_, match) => {
    const scene = await createScene({ slurm });
    scene.member('ann');
    const order = scene.order();
    slurm.injectFault({ action: 'hang', match, times: Infinity });
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => void vi.useRealTimers());

    const pass = scene.pass('orders');
    await until('the call', () => slurm.calls().some((call) => call.join(' ').includes(match)));
    const hung = await childrenOf(process.pid, 'sacctmgr');
    vi.runOnlyPendingTimers();
    vi.useRealTimers();
    const { failures, retries } = await pass;
    expect(failures).toEqual([expect.stringMatching(/sacctmgr did not finish/)]);
    expect(hung.map((pid) => existsSync(`/proc/${pid}`))).toEqual([false]);
    expect(order.state).toBe('executing');

    slurm.clearFaults();
    expect((await scene.pass(...retries)).failures).toEqual([]);
    expect([order.state, await usersOf('a_alloc')]).toEqual(['done', ['ann']]);
  });

  async function waitsForSlurm({ pid }) {
    const waiters = await childrenOf(pid, 'flock');
    return waiters.some((waiter) => readlinkSync(`/proc/${waiter}/fd/3`).endsWith('/slurm.lock'));
  }

  test('an agent does not write while one in another mode does', async () => {
    const scene = await createScene({ slurm });
    await scene.provision();
    const order = scene.order({ name: 'next' });
    slurm.clearCalls();
    slurm.injectFault({ action: 'hang', match: ' (add|load) ' });
    scene.start(['-m', 'order_process']);
    await until('the first write', () => slurm.writes().length > 0);

    scene.member('ann');
    const second = scene.start(['--once', '-m', 'membership_sync']);
    await until('the second agent', () => slurm.writes().length > 1 || waitsForSlurm(second));
    expect(slurm.writes()).toHaveLength(1);

    slurm.clearFaults();
    expect((await second.ended).code).toBe(0);
    await until('the order', () => order.state === 'done');
    expect(await usersOf('a_alloc')).toEqual(['ann']);
  });
});

describe('the broker', () => {
  test('keeps a flood of events, apart from the 500 that the agent has in hand', async () => {
    const scene = await createScene({ rabbit });
    const { waldur, offering } = scene;
    await listening(scene);
    await expectEmptyQueue(rabbit, scene, 'order');
    let release;
    const released = new Promise((resolve) => (release = resolve));
    const stall = waldur.inject({ path: /approve_by/ }, { kind: 'before', run: () => released });
    const first = scene.order({ name: 'first' });
    await until('the approval', () => stall.hits > 0);

    const body = JSON.stringify({ order_uuid: first.uuid });
    for (let sent = 0; sent < 598; sent++) waldur.publishRaw(offering, 'order', body);
    const last = scene.order({ name: 'last' });
    await waldur.flushEvents();
    await expect
      .poll(() => depthOf(rabbit, scene, 'order'), { timeout: 30_000 })
      .toEqual({ ready: 100, unacknowledged: 500 });

    release();
    await expectEmptyQueue(rabbit, scene, 'order');
    expect([first.state, last.state]).toEqual(['done', 'done']);
  });

  test('is given up when it freezes, and after the thaw the agent catches up', async () => {
    const scene = await createScene({ rabbit });
    const { agent, membersAre } = await listening(scene);
    rabbit.freeze();
    onTestFinished(rabbit.thaw);
    // Otherwise the broker would deliver these after the thaw, and no catching up be needed.
    scene.waldur.loseEvents();
    scene.member('ann');
    const order = scene.order({ name: 'next' });
    scene.waldur.loseEvents(false);
    await agent.waitForLog(/No events.*fallen silent/);

    rabbit.thaw();
    await agent.waitForLog(/Subscribed/, 2);
    await membersAre('ann');
    await until('the order', () => order.state === 'done');
    scene.member('ben');
    await membersAre('ann', 'ben');
    expect((await agent.stop()).code).toBe(0);
  });
});
