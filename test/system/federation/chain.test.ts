import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { privateFolders, QUICK_PERIODS, startAgent } from '../../support/agent.js';
import { limitComponent, offeringEntry, writeConfig } from '../../support/config-file.js';
import { createFederation } from '../../support/federation.js';
import { scratchFolder } from '../../support/scratch.js';
import { until } from '../../support/slurm-processes.js';
import { rowsOf, slurm, useSlurm } from '../slurm/cluster.js';
import { IS_LIVE } from './rest.js';

/** The agent of B's provider. It counts CPU-minutes, so that a short job shows in two decimals. */
function startClusterAgent({ b, target }) {
  const folder = scratchFolder();
  const entry = offeringEntry(b, target, 'slurm', {
    backend_settings: {
      slurm_bin_path: slurm.binPath,
      customer_prefix: 'c_',
      project_prefix: 'p_',
      allocation_prefix: 'a_',
    },
    backend_components: { cpu: limitComponent({ measured_unit: 'minutes' }) },
  });
  const path = writeConfig(join(folder, 'config.yaml'), { offerings: [entry] });
  const env = { ...privateFolders(folder), ...QUICK_PERIODS };
  const agent = startAgent(['--mode', 'all', '--config', path], { env });
  onTestFinished(() => agent.stop('SIGKILL'));
  return agent;
}

const usersOf = async (account) =>
  (await rowsOf(account)).map((row) => row.split('|')[1]).filter(Boolean);

describe.skipIf(IS_LIVE)('two agents in a chain', () => {
  useSlurm();

  test('an allocation goes from A through B to Slurm, and its usage comes back', async () => {
    const federation = await createFederation({
      version: '8.1.2',
      bridge: true,
      keys: { username_reconciliation_enabled: true },
      components: { node_minutes: limitComponent({ target_components: { cpu: { factor: 2 } } }) },
    });
    const { waldur: a, b, target, project } = federation;
    const agents = [
      federation.start(['--mode', 'all'], QUICK_PERIODS),
      startClusterAgent(federation),
    ];

    const order = federation.order({ limits: { node_minutes: 500 } });
    const { resource } = order;
    await until('the order', () => order.state === 'done');
    expect(await rowsOf('a_alloc')).toEqual(['a_alloc||p_climate||normal|cpu=1000||1']);
    await until("the account's name on A", () => resource.effectiveId === 'a_alloc');

    const member = federation.member(null);
    const onB = await until('the member on B', () =>
      target.users.get(b.findUser(member.user.username)),
    );
    b.setUsername(onB, 'daemon');
    await until('the username on A', () => member.username === 'daemon' && member.state === 'OK');
    const job = await until('Slurm to take a job', () =>
      slurm.sbatch({ user: 'daemon', account: 'a_alloc', script: 'sleep 2', args: ['-c6', '-t1'] }),
    );
    await slurm.waitForJob(job);
    const seconds = Number(
      await slurm.command('sacct', ['-nPX', `--jobs=${job}`, '--format=ElapsedRaw']),
    );
    expect(seconds).toBeGreaterThanOrEqual(2);
    // Six CPUs make a CPU-minute in 10 s, and two of those are one of A's units.
    const used = { node_minutes: seconds / 20 };
    await expect
      .poll(() => a.usageOf(resource), { timeout: 60_000 })
      .toEqual({ totals: used, users: { daemon: used } });

    expect(await usersOf('a_alloc')).toEqual(['daemon']);
    a.revokeRole(project, member.user);
    await until('the member to leave Slurm', async () => (await usersOf('a_alloc')).length === 0);
    expect(federation.onB(resource).project.roles).toEqual([]);

    const termination = a.orderTerminate(resource);
    await until('the termination', () => termination.state === 'done');
    expect([resource.state, federation.onB(resource).state]).toEqual(['Terminated', 'Terminated']);
    expect(await rowsOf('a_alloc')).toEqual([]);
    expect([...b.world.orders.values()].map(({ type }) => type)).toEqual(['Create', 'Terminate']);
    for (const { code, logs } of await Promise.all(agents.map((agent) => agent.stop()))) {
      expect([code, logs.filter(({ level }) => level === 'error')]).toEqual([0, []]);
    }
  });
});
