import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { loadConfig } from '../../../src/config/load.js';
import { registry } from '../../../src/registry/registry.js';
import { NetworkAgent } from '../../../src/waldur/network.js';
import { privateFolders, startAgent } from '../../support/agent.js';
import { writeConfig } from '../../support/config-file.js';
import { createFederation } from '../../support/federation.js';
import { scratchFolder } from '../../support/scratch.js';
import { IS_LIVE, restClient } from './rest.js';

function required(name: string) {
  if (!process.env[name]) throw new Error(`WALDUR_E2E_TESTS=true needs ${name}.`);
  return process.env[name];
}

const liveSetUp = () => ({
  configPath: required('WALDUR_E2E_CONFIG'),
  projectUuid: required('WALDUR_E2E_PROJECT_A_UUID'),
});

/** Here the agent has no more rights than it needs, and only the harness is staff. */
async function simulatedSetUp(rabbit) {
  const { configPath, project, waldur, b } = await createFederation({ rabbit });
  return {
    configPath,
    projectUuid: project.uuid,
    staff: { a: waldur.tokens.staff, b: b.tokens.staff },
  };
}

/** The file's first federated offering, with the secrets that it refers to filled in. */
async function readConfig(path: string) {
  const { config, problems } = await loadConfig(path, registry);
  if (!config) throw new Error(`${path}: ${problems.map(({ message }) => message).join(' ')}`);
  const offering = config.offerings.find((one) => one.order_processing_backend === 'waldur');
  if (!offering) throw new Error(`${path} has no offering with order_processing_backend: waldur.`);
  const entry = { ...offering, uuid: undefined, backends: undefined };
  return { entry, timezone: config.timezone, proxy: config.global_proxy };
}

/** Live Waldurs may lie behind a proxy, which must not carry what goes to the harness's servers. */
function liveEnvironment(proxy: string) {
  const exceptions = proxy ? '' : (process.env.no_proxy ?? process.env.NO_PROXY ?? '');
  return {
    ...process.env,
    ...(proxy && { http_proxy: proxy, https_proxy: proxy }),
    no_proxy: `127.0.0.1,${exceptions}`,
  };
}

/** The two Waldurs of a configuration file, and a way to run the built agent between them. */
export async function openSites(rabbit) {
  const { configPath, projectUuid, staff } = IS_LIVE ? liveSetUp() : await simulatedSetUp(rabbit);
  const { entry, timezone, proxy } = await readConfig(configPath);
  const settings = entry.backend_settings;
  const network = IS_LIVE ? new NetworkAgent({ proxy, verifyTls: entry.verify_ssl }) : undefined;
  onTestFinished(() => network?.destroy());
  const folder = scratchFolder();
  const agents = [];

  /** `keys` and `settings` replace those of the file. */
  function start(args: string[], changes = {}) {
    const changed = {
      ...entry,
      ...changes.keys,
      backend_settings: { ...settings, ...changes.settings },
    };
    const path = join(folder, `config-${agents.length}.yaml`);
    writeConfig(path, { timezone, offerings: [changed] });
    const env = {
      ...(IS_LIVE && liveEnvironment(proxy)),
      ...privateFolders(folder),
      ...changes.env,
    };
    agents.push(startAgent([...args, '--config', path], { env }));
    return agents.at(-1);
  }

  return {
    a: restClient(entry.waldur_api_url, staff?.a ?? entry.waldur_api_token, network),
    b: restClient(settings.target_api_url, staff?.b ?? settings.target_api_token, network),
    entry,
    settings,
    projectUuid,
    start,
    stopAgents: () => Promise.all(agents.map((agent) => agent.stop('SIGKILL'))),
  };
}
