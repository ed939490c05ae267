import { expect, test } from 'vitest';
import plugin from '../../../plugins/slurm/index.js';
import { secondsOf } from '../../../plugins/slurm/qos/duration.js';
import { loadConfig } from '../../../src/config/load.js';
import { registry } from '../../../src/registry/registry.js';
import { component } from '../../support/slurm-plugin.js';

test.each(['hipergator', 'nersc', 'graviton', 'ucl'])('%s.yaml loads', async (name) => {
  const { config, problems } = await loadConfig(`examples/sites/${name}.yaml`, registry);
  // A checkout is readable by all, which a file with a token should not be.
  expect(problems.filter(({ message }) => !message.includes('chmod'))).toEqual([]);
  expect(config.offerings).toHaveLength(1);
});

test("times are read in Slurm's six forms and no other", () => {
  expect(['2', '2:03', '1:02:03', '1-2', '1-2:03', '1-2:03:04'].map(secondsOf)).toEqual([
    120, 123, 3723, 93600, 93780, 93784,
  ]);
  expect(['', '12h', '-1', '1:2:3:4'].map(secondsOf)).toEqual(Array(4).fill(undefined));
});

test.each([
  ['catalogue', { catalogue: { a: {}, A: {} } }, {}],
  ['per_allocation', { per_allocation: [{}, {}] }, {}],
  ['per_allocation', { per_allocation: [{}] }, { qos_management: { enabled: true } }],
  ['allowed', { allowed: ['a'] }, { qos_default: 'b' }],
  ['allowed', { allowed: [] }, {}],
  ['default', { catalogue: { a: {} }, default: 'b' }, {}],
  ['pools', { pools: ['cpu'] }, {}],
  ['pools', { pools: ['mem'], per_allocation: [{}] }, {}],
])('a contradiction in %s is an error: %j', (key, qos_policy, others) => {
  const settings = { qos_policy, ...others };
  expect(plugin.review({ settings, components: [component('cpu')] })).toMatchObject([
    { severity: 'error', path: ['backend_settings', 'qos_policy', key] },
  ]);
});
