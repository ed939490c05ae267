import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startSandbox } from '../src/sandbox/index.js';
import { privateFolders } from '../test/support/agent.js';
import {
  eventKeys,
  limitComponent,
  offeringEntry,
  writeConfig,
} from '../test/support/config-file.js';
import { startSlurm } from '../test/support/slurm.js';
import { createWorkload, range, UNIT_FACTORS } from './workload.js';

const LATENCY_MS = 20;

/** Gives `work` what `starting` has started, and stops it afterwards. */
export async function using(starting, work) {
  const started = await starting;
  try {
    return await work(started);
  } finally {
    await started.stop();
  }
}

/** An empty cluster, a Waldur where `size` Create orders wait, and a configuration for the two. */
export async function startSite({
  size,
  stalls = false,
  rabbit = undefined,
  settings = {},
  globals = {},
}) {
  const slurm = await startSlurm({ stalls });
  const waldur = await startSandbox({ latencyMs: LATENCY_MS, broker: rabbit?.broker });
  const offering = waldur.addOffering({ components: [{ type: 'cpu' }, { type: 'mem' }] });
  const workload = createWorkload(waldur, offering, size);
  range(size).forEach(() => workload.order());

  const folder = mkdtempSync(join(tmpdir(), 'agent-bench-'));
  const entry = offeringEntry(waldur, offering, 'slurm', {
    backend_settings: {
      slurm_bin_path: slurm.binPath,
      customer_prefix: 'c_',
      project_prefix: 'p_',
      allocation_prefix: 'a_',
      enable_user_homedir_account_creation: false,
      ...settings,
    },
    backend_components: {
      cpu: limitComponent({ unit_factor: UNIT_FACTORS.cpu }),
      mem: limitComponent({ unit_factor: UNIT_FACTORS.mem }),
    },
  });
  const configPath = join(folder, 'config.yaml');
  writeConfig(configPath, { ...globals, offerings: [entry] });

  return {
    size,
    slurm,
    waldur,
    offering,
    ...workload,
    folder,
    configPath,
    env: privateFolders(folder),
    /** From then on the polling modes leave orders and members alone. */
    turnEventsOn: () =>
      writeConfig(configPath, { ...globals, offerings: [{ ...entry, ...eventKeys(rabbit) }] }),
    async stop() {
      await Promise.all([waldur.stop(), slurm.stop()]);
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
