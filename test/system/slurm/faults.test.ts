import { expect, test, vi } from 'vitest';
import { TransientError } from 'waldur-site-agent/sdk';
import { allocation, create, join, leave, terminate, update } from '../../support/slurm-plugin.js';
import { until } from '../../support/slurm-processes.js';
import { accounts, backend, callsOf, rowsOf, slurm, useSlurm } from './cluster.js';

useSlurm();

const alloc = allocation('a', ['ann', 'ben'], { limits: { cpu: 1 } });
const month = { id: '2026-01', start: new Date('2026-01-01'), end: new Date('2026-02-01') };
const RETRY = expect.stringMatching(/^retry: /);

async function expectOutage(agent) {
  const changes = [
    create(alloc),
    update(alloc),
    join(alloc, 'cat'),
    leave(alloc, 'ann'),
    terminate(alloc),
  ];
  expect(await agent.attempt(...changes)).toEqual(changes.map(() => RETRY));
  await expect(agent.look(alloc)).rejects.toThrow(TransientError);
  await expect(agent.takenIds(['a'])).rejects.toThrow(TransientError);
  await expect(agent.usage([alloc], month)).rejects.toThrow(TransientError);
}

test('an unknown cluster is neither empty nor made', async () => {
  await expectOutage(backend({ cluster_name: 'c9' }));
  expect(slurm.writes()).toEqual([]);
});

test('missing programs fail nothing', () =>
  expectOutage(backend({ slurm_bin_path: `${slurm.binPath}/none` })));

test('slurmdbd being down fails nothing', async () => {
  await slurm.stopSlurmdbd();
  await expectOutage(backend());
});

test('with slurmctld down, an order is done, and a removal and a reset wait', async () => {
  await slurm.stopSlurmctld();
  const agent = backend({ periodic_limits: { enabled: true } });
  await agent.perform(create(alloc));
  const [removal, reset, findings] = await Promise.all([
    agent.attempt(leave(alloc, 'ann')),
    agent.periodicLimits.apply({ resource: alloc, limits: {}, resetId: 'april' }),
    agent.diagnostics.check(),
  ]);
  expect([removal, reset.outcome.status]).toEqual([[RETRY], 'retry']);
  expect(findings.filter(({ status }) => status !== 'ok')).toMatchObject([
    { subject: 'slurmctld' },
  ]);
  expect(await rowsOf('a')).toHaveLength(3);
});

test('a write that hangs is retried later', async () => {
  slurm.injectFault({ action: 'hang', match: ' load ' });
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  try {
    const outcomes = backend().attempt(create(alloc));
    await until('the load', () => slurm.writes().length > 0);
    vi.advanceTimersByTime(3_600_000);
    expect(await outcomes).toEqual([expect.stringMatching(/^retry: .*did not finish/)]);
  } finally {
    vi.useRealTimers();
  }
});

test('a write that works is done, whatever it says', async () => {
  slurm.injectFault({ action: 'run-then-fail', match: ' (load|modify|remove) ', times: Infinity });
  const agent = backend();
  expect(await agent.attempt(create(alloc))).toEqual(['done']);
  expect(
    await agent.attempt(update({ ...alloc, limits: { cpu: 2 } }), leave(alloc, 'ann')),
  ).toEqual(['done', 'done']);
  expect(await agent.attempt(terminate(alloc))).toEqual(['done']);
});

test.each([
  [0, 'Data has not changed since time specified'],
  [1, 'Already existing account. Nothing added.'],
])('with the wording of later versions (%i, %s), the read-back decides', async (...answer) => {
  await slurm.sacctmgr('add', 'qos', 'paused');
  slurm.injectFault({
    action: 'reword',
    answer,
    match: ' (add|load|modify|remove) ',
    times: Infinity,
  });
  const agent = backend({
    qos_paused: 'paused',
    qos_downscaled: 'unknown',
    qos_management: { enabled: true },
  });
  await agent.perform(create(alloc));
  await agent.settle({
    ...alloc,
    status: 'paused',
    members: [{ username: 'ann', limits: { cpu: 1 } }],
  });
  const refused = await agent.adjustments({ ...alloc, status: 'downscaled' });
  expect(await agent.attempt(...refused, leave(alloc, 'ben'))).toEqual([
    expect.stringMatching(/^failed: /),
    'done',
  ]);
  expect(await rowsOf('a')).toEqual([
    'a|ann|||paused||cpu=60000|parent',
    'a||p_climate||paused|cpu=60000||1',
  ]);
  await agent.perform(terminate(alloc));
  expect(await accounts()).toEqual(['c_uni|root', 'root|']);
});

test('a row that does not parse fails the read', async () => {
  await backend().perform(create(alloc));
  await slurm.sacctmgr('add', 'user', 'name=pi|pe', 'account=a');
  await expect(backend().look(alloc)).rejects.toThrow(/Cannot read this line/);
});

test('whichever call fails, the work gets done', async () => {
  const agent = backend({ default_account_policy: 'individual' });
  const other = allocation('b', ['ann']);
  const steps = [
    [create(other), create(alloc)],
    [leave(alloc, 'ann'), update({ ...other, limits: { cpu: 2 } })],
    [terminate(alloc), terminate(other)],
  ];
  const states = [];
  let mostCalls = 0;
  for (const changes of steps) {
    mostCalls = Math.max(mostCalls, (await callsOf(() => agent.perform(...changes))).length);
    states.push(await slurm.associations());
  }
  expect(await accounts()).toEqual(['c_uni|root', 'root|']);

  for (let nth = 1; nth <= mostCalls; nth++) {
    for (const [index, changes] of steps.entries()) {
      slurm.injectFault({ action: 'fail', nth });
      const outcomes = await agent.attempt(...changes);
      slurm.clearFaults();
      expect(outcomes.filter((outcome) => outcome.startsWith('failed'))).toEqual([]);
      await agent.perform(...changes.filter((_, position) => outcomes[position] !== 'done'));
      expect(await slurm.associations()).toEqual(states[index]);
    }
  }
});
