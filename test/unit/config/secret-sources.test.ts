import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { loadConfig } from '../../../src/config/load.js';
import { registry } from '../../../src/registry/registry.js';
import { writeConfig } from '../../support/config-file.js';
import { scratchFolder } from '../../support/scratch.js';

afterEach(() => vi.unstubAllEnvs());

async function load(keys, { tokenMode = 0o600, configMode = 0o600 } = {}) {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'token'), '\uFEFFfrom-file\r\n');
  chmodSync(join(folder, 'token'), tokenMode);
  const offering = {
    name: 'x',
    waldur_api_url: 'https://waldur.example.org',
    waldur_offering_uuid: 'a'.repeat(32),
    backend_type: 'slurm',
    reporting_backend: 'slurm',
    ...keys,
  };
  const path = writeConfig(join(folder, 'config.yaml'), { offerings: [offering] });
  chmodSync(path, configMode);
  const { config, problems } = await loadConfig(path, registry);
  return [config?.offerings[0].waldur_api_token, ...problems.map(({ message }) => message)];
}

test('a secret comes from a file beside the configuration, a credential or the environment', async () => {
  expect(await load({ waldur_api_token_file: 'token' }, { configMode: 0o644 })).toEqual([
    'from-file',
  ]);
  vi.stubEnv('SITE_TOKEN', 'from-env');
  expect(await load({ waldur_api_token_env: 'SITE_TOKEN' })).toEqual(['from-env']);

  const credentials = scratchFolder();
  writeFileSync(join(credentials, 'token'), 'from-systemd', { mode: 0o400 });
  vi.stubEnv('CREDENTIALS_DIRECTORY', credentials);
  expect(await load({ waldur_api_token_file: 'token' })).toEqual(['from-systemd']);
});

test('a file that holds a secret and that others can read gets a warning', async () => {
  const warning = (name) => expect.stringMatching(new RegExp(`${name} holds a secret .*chmod o-r`));
  expect(await load({ waldur_api_token_file: 'token' }, { tokenMode: 0o644 })).toEqual([
    'from-file',
    warning('token'),
  ]);
  expect(await load({ waldur_api_token: 'inline' }, { configMode: 0o604 })).toEqual([
    'inline',
    warning('config.yaml'),
  ]);
});

test.each([
  [{ waldur_api_token_file: 'missing' }, /waldur_api_token_file: .*no such file/],
  [{ waldur_api_token_file: '.' }, /is not a small file/],
  [{ waldur_api_token_env: 'NOT_SET_ANYWHERE' }, /variable is not set/],
  [{ waldur_api_token: 'a', waldur_api_token_file: 'token' }, /set only one of/],
])('%o stops the start', async (keys, message) => {
  const [token, ...messages] = await load(keys);
  expect([token, messages]).toEqual([
    undefined,
    expect.arrayContaining([expect.stringMatching(message)]),
  ]);
});
