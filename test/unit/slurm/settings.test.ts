import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadConfig } from '../../../src/config/load.js';
import { registry } from '../../../src/registry/registry.js';
import { scratchFolder } from '../../support/scratch.js';

async function load(settings) {
  const path = `${scratchFolder()}/config.yaml`;
  const text = `offerings:
  - name: Cluster
    waldur_api_url: https://waldur.example.org/api/
    waldur_api_token: secret
    waldur_offering_uuid: ${'a'.repeat(32)}
    backend_type: slurm
    order_processing_backend: slurm
    backend_components: { cpu: { label: CPU, measured_unit: hours, accounting_type: limit } }
    backend_settings: { ${settings} }
`;
  writeFileSync(path, text, { mode: 0o600 });
  const { problems } = await loadConfig(path, registry);
  return problems.map(({ severity, message }) => `${severity} ${message}`);
}

test.each([
  'execution_mode: cli, rest_api: { url: "http://localhost:6820" }, ldap: null',
  'default_homedir_umask: 0077, homedir_base_path: null, homedir_quota: null, qos_management: null',
  'homedir_quota: { provider: lustre, mount_point: /m, block_softlimit: 1000, max_files: null }',
  'project_directory: { enabled: yes, permissions: 770, lustre_quota: { block_hardlimit: 5 } }',
  'qos_management: { enabled: true, max_wall: 30:00, max_jobs: "5", additional_qos: null }',
  'periodic_limits: { enabled: true, limit_type: GrpTRES, tres_billing_weights: { CPU: 1 } }',
])('%s loads with no problem', async (settings) => {
  expect(await load(settings)).toEqual([]);
});

test.each([
  ['execution_mode: rest', /^error .*execution_mode: "rest" is not supported.*does not run/],
  ['usage_tres: used', /^error .*usage_tres/],
  ['ldap: { uri: x }', /^warning .*LDAP groups are not maintained/],
  ['default_homedir_umask: "0999"', /^warning .*octal/],
  ['homedir_quota: { provider: xfs }', /^warning .*mount_point.*"homedir_quota" is ignored/],
])('%s is reported', async (settings, expected) => {
  expect(await load(settings)).toEqual([expect.stringMatching(expected)]);
});
