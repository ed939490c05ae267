import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { createHost } from '../../src/daemon/host.js';
import { preview } from '../../src/daemon/preview.js';
import { Reconciler } from '../../src/daemon/reconciler.js';
import { Site } from '../../src/daemon/site.js';
import { registry } from '../../src/registry/registry.js';
import { privateFolders, startAgent } from './agent.js';
import { eventKeys, limitComponent, offeringEntry, writeConfig } from './config-file.js';
import { scratchFolder } from './scratch.js';
import { startWaldur } from './waldur.js';

const SLURM_COMPONENTS = {
  cpu: limitComponent({ unit_factor: 60000 }),
  mem: limitComponent({ unit_factor: 61440 }),
};

/** In place of every username backend, one that answers with `nameFor`. */
function namingWith(nameFor) {
  const create = () => ({ usernames: { nameFor } });
  return {
    names: [],
    load: async () => ({ ...(await registry.usernameBackends.load('base')), create }),
  };
}

/**
 * A simulated Waldur with one offering and one project, and a configuration file for them. The
 * backend is the `slurm` given, or else a JSON file. With `rabbit`, events are on.
 */
export async function createScene(options = {}) {
  const { slurm, rabbit, token = 'owner', settings = {}, keys = {}, globals = {} } = options;
  const components =
    options.components ?? (slurm ? SLURM_COMPONENTS : { cpu: limitComponent({ unit_factor: 60 }) });
  const folder = scratchFolder();
  const waldur = await startWaldur({ broker: rabbit?.broker, ...options.waldur });
  onTestFinished(() => waldur.stop());

  const offering = waldur.addOffering({
    components: Object.entries(components).map(([type, { accounting_type: billingType }]) => ({
      type,
      billingType,
    })),
    ...options.offering,
  });
  const project = waldur.addProject({
    name: 'Climate',
    customer: waldur.addCustomer({ name: 'uni' }),
  });
  const storePath = join(folder, 'allocations.json');
  const ownSettings = slurm
    ? { slurm_bin_path: slurm.binPath, customer_prefix: 'c_', project_prefix: 'p_' }
    : { path: storePath };
  const entry = offeringEntry(waldur, offering, slurm ? 'slurm' : 'json-file', {
    waldur_api_token: waldur.tokens[token],
    backend_settings: { allocation_prefix: 'a_', ...ownSettings, ...settings },
    backend_components: components,
    ...(rabbit && eventKeys(rabbit)),
    ...keys,
  });
  const configPath = join(folder, 'config.yaml');
  const env = privateFolders(folder);
  const logs = [];
  let reconciler;

  /** Writes the file again, and forgets what the agent of `pass` has learnt. */
  function configure(changes = {}, otherOfferings = []) {
    Object.assign(entry, changes);
    writeConfig(configPath, {
      ...globals,
      offerings: [...otherOfferings, entry],
    });
    reconciler = undefined;
  }

  async function load() {
    const decorated = (shelf) => ({
      ...shelf,
      load: async (name) => decorate(await shelf.load(name)),
    });
    const plugins = {
      ...registry,
      backends: decorated(registry.backends),
      usernameBackends: options.usernames
        ? namingWith(options.usernames)
        : registry.usernameBackends,
    };
    const { config, problems } = await loadConfig(configPath, plugins);
    if (!config) throw new Error(JSON.stringify(problems));
    const log = pino({ messageKey: 'event' }, { write: (line) => logs.push(JSON.parse(line)) });
    const host = createHost(env.STATE_DIRECTORY, { log }, env);
    return new Site(config, config.offerings.at(-1), 'test', host);
  }

  /** `options.backend` may wrap the real backend, to make it fail or wait. */
  function decorate(plugin) {
    const wrap = options.backend ?? ((backend) => backend);
    return { ...plugin, create: (context) => wrap(plugin.create(context)) };
  }

  /** A first argument such as `waldur_site_healthz` picks that bin. */
  function start(words: string[], extraEnv = {}) {
    const [bin, ...args] = words[0]?.startsWith('waldur_') ? words : ['agent', ...words];
    const agent = startAgent([...args, '--config', configPath], {
      bin,
      env: { ...env, ...extraEnv },
    });
    onTestFinished(() => agent.stop('SIGKILL'));
    return agent;
  }

  const store = () => (existsSync(storePath) ? JSON.parse(readFileSync(storePath, 'utf8')) : {});
  configure();
  return {
    waldur,
    offering,
    project,
    folder,
    entry,
    env,
    configPath,
    storePath,
    configure,
    logs,
    said: (pattern: RegExp) => logs.filter(({ event }) => pattern.test(event)),

    /** One pass inside this process, over a job ('orders') or a target. Gives its ledger. */
    async pass(...targets) {
      reconciler ??= new Reconciler(await load(), []);
      return reconciler.run(
        targets.map((one) => (one.kind ? one : { kind: one })),
        'pass',
      );
    },
    /** What `agent plan` would show. */
    plan: async () => preview(await load()),
    start,
    run: (args: string[], extraEnv = {}) => start(args, extraEnv).ended,

    member: (username, extra = {}) => waldur.addMember({ offering, project, username, ...extra }),
    order: (extra = {}) =>
      waldur.orderCreate({ offering, project, name: 'alloc', limits: { cpu: 10 }, ...extra }),

    /** Orders an allocation and has the agent make it. */
    async provision(extra = {}) {
      const order = this.order(extra);
      const { failures } = await this.pass('orders');
      if (order.state !== 'done') throw new Error(`The order is ${order.state}: ${failures}`);
      return order.resource;
    },

    /** The requests that write to Waldur, apart from the agent's own registration. */
    writes: () =>
      waldur.requests.filter(
        ({ method, path }) => method !== 'GET' && !path.includes('site-agent'),
      ),
    forgetRequests: () => void waldur.requests.splice(0),

    store,
    editStore(edit) {
      const entries = store();
      edit(entries);
      writeFileSync(storePath, JSON.stringify(entries));
    },
  };
}

/** YYYY-MM in UTC, `back` months ago. */
export function monthId(back = 0) {
  const now = new Date();
  return new Date(Date.UTC(now.getUTCFullYear(), now.getUTCMonth() - back))
    .toISOString()
    .slice(0, 7);
}
