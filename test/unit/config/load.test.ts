import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadConfig } from '../../../src/config/load.js';
import { readPeriods } from '../../../src/config/periods.js';
import { resolvePlain } from '../../../src/config/scalars.js';
import { registry } from '../../../src/registry/registry.js';
import { ROOT } from '../../support/agent.js';
import { scratchFolder } from '../../support/scratch.js';

const MINIMAL = `offerings:
  - name: Õppeklaster
    waldur_api_url: https://waldur.example.org/api/
    waldur_offering_uuid: 5d1c0a7e-9b3f-4c52-a8e6-017f2b94cd31
    waldur_api_token: token
    backend_type: SLURM
    order_processing_backend: slurm
`;

function load(content) {
  const path = join(scratchFolder(), 'config.yaml');
  writeFileSync(path, content, { mode: 0o600 });
  return loadConfig(path, registry);
}

const summary = ({ problems }) =>
  problems.map(({ line, severity, message }) => `${line} ${severity} ${message}`);

test('the example file has no problem', async () => {
  expect((await load(readFileSync(`${ROOT}config.example.yaml`))).problems).toEqual([]);
});

test.each([
  ['a byte-order mark', `\uFEFF${MINIMAL}`],
  ['CRLF', MINIMAL.replaceAll('\n', '\r\n')],
  ['UTF-16LE', Buffer.from(`\uFEFF${MINIMAL}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\uFEFF${MINIMAL}`, 'utf16le').swap16()],
  ['UTF-16 without a mark', Buffer.from(MINIMAL, 'utf16le')],
])('a file with %s reads the same', async (_, content) => {
  const { config, problems } = await load(content);
  expect(problems).toEqual([]);
  expect(config.offerings[0]).toMatchObject({
    name: 'Õppeklaster',
    uuid: '5d1c0a7e9b3f4c52a8e6017f2b94cd31',
  });
});

test.each([
  ['yes', true],
  ['Off', false],
  ['y', 'y'],
  ['tRue', 'tRue'],
  ['~', null],
  ['0077', 63],
  ['0o77', '0o77'],
  ['0089', '0089'],
  ['0x1F', 31],
  ['0b11', 3],
  ['1_000', 1000],
  ['+5', 5],
  ['1e3', '1e3'],
  ['1.0e3', '1.0e3'],
  ['1.0e+3', 1000],
  ['.5', 0.5],
  ['5.', 5],
  ['12:00:00', 43200],
  ['0:30', '0:30'],
  ['1-00:00:00', '1-00:00:00'],
])('unquoted %s is %o', (text, value) => {
  expect(resolvePlain(text)).toBe(value);
});

test('values take the type that their key wants', async () => {
  const digits = '12345678901234567890123456789012';
  const { config, problems } = await load(`${MINIMAL.replace(/uuid: .*/, `uuid: ${digits}`)}
    verify_ssl: "No"
    stomp_enabled: 1
    stomp_ws_port: "443"
    backend_settings: { allocation_prefix: 007, soft_delete: "false" }
    backend_components:
      cpu: { label: no, measured_unit: !!str 1, accounting_type: limit, unit_factor: 1e3 }
log_level: debug`);
  expect([problems, config.log_level]).toEqual([[], 'DEBUG']);
  expect(config.offerings[0]).toMatchObject({
    uuid: digits,
    verify_ssl: false,
    stomp_enabled: true,
    stomp_ws_port: 443,
    backend_components: { cpu: { label: 'no', measured_unit: '1', unit_factor: 1000 } },
    backends: { orders: { commonSettings: { allocation_prefix: '007', soft_delete: false } } },
  });
});

test('own keys win over merges, an earlier merge over a later, and the last of a repeat', async () => {
  const loaded = await load(`a: &a { stomp_ws_host: first, stomp_ws_port: 1 }
b: &b { stomp_ws_host: second, stomp_ws_path: /b }
${MINIMAL}    stomp_ws_port: 2
    <<: [*a, *b]
    name: last`);
  expect(loaded.config.offerings[0]).toMatchObject({
    stomp_ws_host: 'first',
    stomp_ws_port: 2,
    stomp_ws_path: '/b',
    name: 'last',
  });
  expect(summary(loaded).at(-1)).toBe(
    '12 warning "name" repeats the key on line 4, and replaces it.',
  );
});

test('every problem is listed at once, each with its line', async () => {
  const loaded = await load(`timezone: Mars/Base
log_level: WARN
offerings:
  - name: x
    waldur_api_url: waldur.example.org
    waldur_offering_uuid: nonsense
    backend_type: slurm
    stomp_enabeld: true
    order_processing_backend: slurm
    reporting_backend: slurn
    backend_settings:
    backend_components:
      cpu: { label: CPU, accounting_type: Limit, unit_factor: 0 }
`);
  expect(loaded.config).toBeUndefined();
  expect(summary(loaded)).toEqual(
    [
      /^1 fatal timezone: must be an IANA/,
      /^2 fatal log_level: must be one of: DEBUG, INFO, WARNING/,
      /^4 fatal Set waldur_api_token/,
      /^5 fatal waldur_api_url: must be a URL/,
      /^6 error waldur_offering_uuid: must be 32 hex/,
      /^8 warning Unknown key "stomp_enabeld".*Did you mean "stomp_enabled"/,
      /^10 error .*no backend "slurn".*Did you mean "slurm"\? Backends: .*slurm/,
      /^11 fatal backend_settings: is empty/,
      /^13 fatal backend_components.cpu.measured_unit: is required/,
      /^13 fatal backend_components.cpu.accounting_type: must be one of/,
      /^13 fatal backend_components.cpu.unit_factor: must be above 0/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

describe("a backend's settings", () => {
  test('an invalid one is left out with a warning, and a misspelt one is named', async () => {
    const loaded = await load(`${MINIMAL}    backend_settings:
      backend_id_max_retries: many
      alocation_prefix: a_`);
    expect(summary(loaded)).toEqual([
      expect.stringMatching(/^9 warning backend_id_max_retries: must be a .*is ignored/),
      expect.stringMatching(/^10 warning .*Did you mean "allocation_prefix"/),
    ]);
    expect(loaded.config.offerings[0].backends.orders.commonSettings.backend_id_max_retries).toBe(
      50,
    );
  });

  test('one that is left empty counts as not set', async () => {
    const loaded = await load(`${MINIMAL}    backend_settings: { soft_delete: }`);
    expect(summary(loaded)).toEqual([expect.stringMatching(/^8 warning soft_delete: is empty/)]);
    expect(loaded.config.offerings[0].backends.orders.commonSettings.soft_delete).toBe(false);
  });

  test.each([
    ['slurm', 'soft_delete: perhaps'],
    ['slurm', 'default_account_policy: other'],
    ['json-file', 'path: {}'],
    ['json-file', 'soft_delete: true'],
  ])('%s cannot run with only "%s", which stops that backend alone', async (backend, setting) => {
    const loaded = await load(
      `${MINIMAL.replace('d: slurm', `d: ${backend}`)}    backend_settings: { ${setting} }`,
    );
    expect(summary(loaded)).toEqual([expect.stringMatching(/^8 error .*does not run/)]);
    expect(loaded.config.offerings[0].backends.orders).toBeInstanceOf(Error);
  });
});

test.each([
  [
    '    username_management_backend: ldap',
    /^8 warning .*lacks the backend "ldap", so new users get no/,
  ],
  [
    '    reporting_backend: ceph_s3',
    /^8 error reporting_backend: .*lacks the backend "ceph_s3", so its jobs/,
  ],
  ['    backend_settings: { execution_mode: rest }', /^8 error execution_mode: .*does not run/],
  ['    backend_settings: { ldap: { uri: "ldap://x" } }', /^8 warning ldap: .*LDAP/],
  ['elastic_apm_server_url: https://apm.example.org', /^8 warning elastic_apm.*nothing is sent/],
])('what is not built is named, with the consequence: %s', async (line, message) => {
  expect(summary(await load(MINIMAL + line))).toEqual([expect.stringMatching(message)]);
});

const bomb = Array.from({ length: 30 }, (_, n) => `k${n + 1}: &k${n + 1} [*k${n}, *k${n}, *k${n}]`);

test.each([
  ['', /empty/],
  ['- a', /must be a mapping/],
  ['a: [1\nb: 2', /Not valid YAML/],
  ['a: 1\n---\nb: 2', /^2 fatal A second/],
  ['a: 1\nb: !env TOKEN', /^2 fatal The tag !env/],
  ['a: &a [*a]', /no complete anchor/],
  [['k0: &k0 x', ...bomb].join('\n'), /Aliases expand/],
  [`#${'x'.repeat(1024 * 1024)}`, /larger than 1 MB/],
  [`a: ${'['.repeat(20_000)}${']'.repeat(20_000)}`, /nested too deeply|Not valid YAML/],
  [Buffer.from(MINIMAL, 'latin1'), /^2 fatal This line is not UTF-8/],
])('unreadable file %# is refused with its cause', async (content, message) => {
  expect(summary(await load(content))).toEqual([expect.stringMatching(message)]);
});

test('a syntax error does not quote the token on its line', async () => {
  expect(summary(await load('waldur_api_token: "hunter2\nb: [')).join()).not.toContain('hunter2');
});

test('periods come from the environment, fractions included', () => {
  expect(readPeriods({ WALDUR_SITE_AGENT_ORDER_PROCESS_PERIOD_MINUTES: '0.5' })).toEqual({
    orders: 30_000,
    members: 300_000,
    usage: 1_800_000,
    reconciliation: 3_600_000,
  });
  expect(() => readPeriods({ WALDUR_SITE_AGENT_REPORT_PERIOD_MINUTES: 'soon' })).toThrow(
    /REPORT_PERIOD/,
  );
});
