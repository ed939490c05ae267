import { test } from 'vitest';
import plugin from '../../../plugins/slurm/index.js';
import { conformance } from '../../../src/testing/index.js';
import { slurm, useSlurm } from './cluster.js';

useSlurm();

function start() {
  let jobs = 0;
  return {
    settings: { slurm_bin_path: slurm.binPath, customer_prefix: 'c_', project_prefix: 'p_' },
    snapshot: async () => [await slurm.associations(), jobs],
    goDown: () => slurm.stopSlurmdbd(),
    comeBack: () => slurm.startSlurmdbd(),
    lose: (account) => slurm.sacctmgr('remove', 'account', 'where', `name=${account}`),
    charge(account, user) {
      jobs++;
      // It has just ended: a record that comes late would wait for the daily whole read.
      const [start, end] = [new Date(Date.now() - 60_000), new Date()];
      return slurm.insertJobs([{ account, user, start, end, tres: { cpu: 4 } }]);
    },
  };
}

test.each(conformance({ plugin, components: { cpu: {} }, start }))('$name', ({ run }) => run());
