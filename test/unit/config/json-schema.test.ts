import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { configJsonSchema } from '../../../src/config/json-schema.js';
import { definePlugin, z } from '../../../src/sdk/index.js';
import { builtInPlugins } from '../../support/built-in-plugins.js';
import { limitComponent } from '../../support/config-file.js';

const Folder = z.object({
  size: z.int(),
  get folders() {
    return z.array(Folder).optional();
  },
});
const storage = definePlugin({
  name: '@site/storage',
  settings: z.object({ root: Folder.optional() }),
  component: z.object({ tier: z.enum(['fast', 'slow']) }),
  create: () => ({}),
});

const schema = configJsonSchema({
  ...builtInPlugins,
  backends: [...builtInPlugins.backends, storage],
});
const printed = JSON.stringify(schema);
const validate = new Ajv({ allErrors: true, strictTypes: false }).compile(JSON.parse(printed));

function faultsOf(file) {
  validate(JSON.parse(JSON.stringify(file)));
  return (validate.errors ?? []).map(({ instancePath, params }) =>
    [instancePath, params.missingProperty].filter(Boolean).join('/'),
  );
}

const fileWith = (keys, globals = {}) => ({
  ...globals,
  offerings: [
    {
      name: 'Cluster',
      waldur_api_url: 'https://waldur.example.org/api/',
      waldur_offering_uuid: 'a'.repeat(32),
      waldur_api_token: 'token',
      backend_type: 'slurm',
      ...keys,
    },
  ],
});
const using = (backend, backend_settings, keys = {}) =>
  fileWith({ reporting_backend: backend, backend_settings, ...keys });
const target = {
  target_api_url: 'https://b.example.org/',
  target_offering_uuid: 'b'.repeat(32),
  target_customer_uuid: 'c'.repeat(32),
};
const noToken = { waldur_api_token: undefined };
const oidc = { ...noToken, oidc_token_url: 'https://login.example.org/', oidc_client_id: 'agent' };

describe('the JSON Schema of the configuration', () => {
  it.each(['config.example.yaml', 'examples/federation.yaml'])('accepts %s', (path) => {
    expect(faultsOf(parse(readFileSync(path, 'utf8')))).toEqual([]);
  });

  it.each([
    ['unknown keys', using('slurm', { ours: 1 }, { ours: 1 })],
    ['other spellings of booleans', fileWith({ verify_ssl: 'No', stomp_enabled: 1 })],
    ['a quoted number', fileWith({ stomp_ws_port: '443' }, { log_level: 'debug' })],
    ['a number as text', using('slurm', { default_homedir_umask: 77 })],
    ['an empty setting', using('slurm', { allocation_prefix: null })],
    ['a token in a file', fileWith({ ...noToken, waldur_api_token_file: 'token' })],
    ['OIDC', fileWith({ ...oidc, oidc_client_secret_env: 'SECRET' })],
    ["a backend's secret by name", using('waldur', { ...target, target_api_token_env: 'B' })],
    ["another backend's key", using('json-file', { path: 'a.json', usage_tres: 'any' })],
    ['a backend that it does not know', using('elsewhere', { anything: [] })],
    ['a recursive setting', using(storage.name, { root: { size: 1, folders: [{ size: '2' }] } })],
  ])('accepts %s', (_, file) => {
    expect(faultsOf(file)).toEqual([]);
  });

  it.each([
    ['offerings', {}],
    ['/reporting_periods', fileWith({}, { reporting_periods: 13 })],
    ['/sentry_dsn_file', fileWith({}, { sentry_dsn_file: [] })],
    ['/0/name', fileWith({ name: undefined })],
    ['/0/verify_ssl', fileWith({ verify_ssl: 'perhaps' })],
    ['/0/stomp_ws_port', fileWith({ stomp_ws_port: 'https' })],
    ['/0/waldur_api_token', fileWith(noToken)],
    ['/0/oidc_client_secret', fileWith(oidc)],
    ['/0/backend_settings', using('json-file', undefined)],
    ['/soft_delete', using('elsewhere', { soft_delete: 2 })],
    ['/usage_tres', using('slurm', { usage_tres: 'any' })],
    ['/target_api_token', using('waldur', target)],
    ['/path', using('slurm', {}, { order_processing_backend: 'json-file' })],
    [
      '/target_api_url',
      using('slurm', {}, { username_management_backend: 'waldur-identity-bridge' }),
    ],
    ['/cpu/label', fileWith({ backend_components: { cpu: {} } })],
    ['/disk/tier', using(storage.name, {}, { backend_components: { disk: limitComponent() } })],
    ['/folders/0/size', using(storage.name, { root: { size: 1, folders: [{ size: 'big' }] } })],
  ])('finds the mistake at %s', (place, file) => {
    expect(faultsOf(file)).toContainEqual(expect.stringMatching(`${place}$`));
  });

  it('suggests the names of each kind of backend', () => {
    expect(printed).toMatch(
      /"reporting_backend":{"examples":\[[^\]]*"slurm"[^\]]*"@site\/storage"/,
    );
    expect(printed).toContain('"username_management_backend":{"examples":["base",');
  });
});
