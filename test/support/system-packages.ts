import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, rmSync, writeFileSync } from 'node:fs';

/** Each Debian package that the system tests need, with a file that shows it is there. */
const PACKAGES = {
  slurmdbd: '/usr/sbin/slurmdbd',
  slurmctld: '/usr/sbin/slurmctld',
  slurmd: '/usr/sbin/slurmd',
  'slurm-client': '/usr/bin/sacctmgr',
  munge: '/usr/sbin/munged',
  'mariadb-server': '/usr/sbin/mariadbd',
  'rabbitmq-server': '/usr/lib/rabbitmq/bin/rabbitmq-server',
  prometheus: '/usr/bin/promtool',
  systemd: '/usr/bin/systemd-analyze',
  gcc: '/usr/bin/gcc',
  'libc6-dev': '/usr/include/netinet/tcp.h',
};

const SERVICE_POLICY = '/usr/sbin/policy-rc.d';

/** Debian starts a daemon when it is installed, unless this hook answers 101. */
function withoutStartingServices(work) {
  if (existsSync(SERVICE_POLICY)) {
    if (spawnSync(SERVICE_POLICY, ['slurmd', 'start'], { timeout: 10_000 }).status === 101) {
      return work();
    }
    throw new Error(`${SERVICE_POLICY} lets services start, so install the packages yourself.`);
  }
  writeFileSync(SERVICE_POLICY, '#!/bin/sh\nexit 101\n', { mode: 0o755 });
  try {
    return work();
  } finally {
    rmSync(SERVICE_POLICY);
  }
}

function aptGet(...args) {
  execFileSync('apt-get', ['-qq', '-y', ...args], {
    env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
    stdio: ['ignore', 'ignore', 'inherit'],
    timeout: 600_000,
  });
}

export default function ensureSystemPackages() {
  const missing = Object.keys(PACKAGES).filter((name) => !existsSync(PACKAGES[name]));
  const isRoot = process.getuid?.() === 0;
  if (missing.length > 0) {
    if (!isRoot || !existsSync('/etc/debian_version')) {
      throw new Error(
        `Real Slurm and RabbitMQ need these Debian packages: ${missing.join(' ')}. ` +
          'Install them, or run this as root on Debian. `npm run test:unit` needs only Node.',
      );
    }
    console.error(`Installing ${missing.join(', ')}; no service is started.`);
    withoutStartingServices(() => {
      aptGet('update');
      aptGet('install', '--no-install-recommends', ...missing);
    });
  }
  if (!isRoot) {
    throw new Error(
      'A private Slurm runs jobs as other users, which needs root. `npm run test:unit` does not.',
    );
  }
}
