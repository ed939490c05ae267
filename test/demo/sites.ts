import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { QUICK_PERIODS } from '../support/agent.js';
import { eventKeys } from '../support/config-file.js';
import { startRabbitMq } from '../support/rabbitmq.js';
import { startSlurm } from '../support/slurm.js';
import ensureSystemPackages from '../support/system-packages.js';

/** A backend that is one JSON file, with an agent that polls. It needs only Node. */
export async function fileSite(folder) {
  const path = join(folder, 'allocations.json');
  const read = () => JSON.parse(readFileSync(path, 'utf8'));
  return {
    label: 'backend',
    intro: 'the backend is a JSON file, and the agent polls',
    backend: 'json-file',
    users: ['ann', 'ben'],
    keys: {},
    settings: { path },
    modes: ['order_process', 'membership_sync'],
    env: QUICK_PERIODS,
    async describe(id) {
      const entry = read()[id];
      if (!entry) return `${id} is gone`;
      return `${id}: cpu=${entry.limits.cpu}, ${entry.status}, members ${entry.members.join(', ')}`;
    },
    async compute(id, user) {
      const entries = read();
      entries[id].usage[new Date().toISOString().slice(0, 7)] = { [user]: { cpu: 90 } };
      writeFileSync(path, JSON.stringify(entries));
      return `${user} uses 90 CPU-minutes`;
    },
    async stop() {},
  };
}

/** Throwaway real Slurm and RabbitMQ, with an agent that follows events. It needs root. */
export async function slurmSite() {
  ensureSystemPackages();
  const [slurm, rabbit] = await Promise.all([startSlurm(), startRabbitMq()]);
  await slurm.sacctmgr('add', 'qos', 'paused');
  return {
    label: 'Slurm',
    intro: 'Slurm and RabbitMQ are real, and the agent follows events',
    backend: 'slurm',
    // Real jobs need real Unix users, and every Debian has these.
    users: ['daemon', 'games'],
    broker: rabbit.broker,
    keys: eventKeys(rabbit),
    settings: {
      slurm_bin_path: slurm.binPath,
      customer_prefix: 'c_',
      project_prefix: 'p_',
      qos_paused: 'paused',
    },
    modes: ['event_process'],
    env: {},
    async describe(id) {
      const rows = (await slurm.associations())
        .map((row) => row.split('|'))
        .filter(([account]) => account === id);
      const own = rows.find(([, user]) => user === '');
      if (!own) return `${id} is gone`;
      const members = rows.map(([, user]) => user).filter(Boolean);
      return `${id} under ${own[2]}: ${own[5]}, QoS ${own[4]}, members ${members.join(', ')}`;
    },
    async compute(account, user) {
      const job = await slurm.sbatch({ user, account, script: 'sleep 5', args: ['-c16', '-t1'] });
      await slurm.waitForJob(job);
      return `${user} runs job ${job} on 16 CPUs for 5 seconds`;
    },
    stop: () => Promise.all([slurm.stop(), rabbit.stop()]),
  };
}
