import type { Registry } from '../registry/registry.js';
import {
  asError,
  commonSettings,
  type Capability,
  type CommonSettings,
  type Plugin,
} from '../sdk/index.js';
import { checkLeniently } from './check.js';
import type { Problem } from './problems.js';
import { ComponentSchema } from './schema.js';
import { shapeOf } from './shape.js';
import { childOf, lineOf, textOf, type Tree } from './tree.js';
import { didYouMean, unknownKeys } from './unknown-keys.js';

export const BACKEND_KEYS = {
  orders: 'order_processing_backend',
  members: 'membership_sync_backend',
  usage: 'reporting_backend',
  usernames: 'username_management_backend',
} as const;

/** What a backend is used for. */
export type Role = keyof typeof BACKEND_KEYS;
export type Job = Exclude<Role, 'usernames'>;
export const JOBS: readonly Job[] = ['orders', 'members', 'usage'];

const DEFAULT_USERNAME_BACKEND = 'base';

const NEEDED: Readonly<Record<Role, Capability>> = {
  orders: 'provisioner',
  members: 'provisioner',
  usage: 'meter',
  usernames: 'usernames',
};

/** A plugin, with the part of the file that its schemas have accepted. */
export interface BackendConfig {
  readonly plugin: Plugin;
  readonly settings: Readonly<Record<string, unknown>>;
  readonly commonSettings: CommonSettings;
  /** By component type. */
  readonly componentOptions: ReadonlyMap<string, unknown>;
}

/** A role that the file leaves out has no entry; one that cannot run has the reason. */
export type Backends = Partial<Record<Role, BackendConfig | Error>>;

interface CheckedBackend {
  readonly plugin?: Plugin;
  readonly config?: BackendConfig;
  readonly problems: Problem[];
}

/** Works on the tree, so that these problems are found even where the offering has others. */
export async function checkBackends(
  offering: Tree,
  plugins: Registry,
): Promise<{ backends: Backends; problems: Problem[] }> {
  const ofJobs = new Map<string, CheckedBackend>();
  const unfit: Problem[] = [];
  const configFor = (role: Role, checked: CheckedBackend): BackendConfig | Error => {
    const problem = checkFitness(offering, role, checked.plugin);
    if (problem) unfit.push(problem);
    return problem ? new Error(problem.message) : configOrReason(checked);
  };
  const backends: Backends = {};
  for (const job of JOBS) {
    const name = textOf(offering, BACKEND_KEYS[job]);
    if (name === '') continue;
    const checked = ofJobs.get(name) ?? (await checkBackend(offering, job, name, plugins));
    ofJobs.set(name, checked);
    backends[job] = configFor(job, checked);
  }
  const name = textOf(offering, BACKEND_KEYS.usernames) || DEFAULT_USERNAME_BACKEND;
  const ofUsernames = await checkBackend(offering, 'usernames', name, plugins);
  backends.usernames = configFor('usernames', ofUsernames);

  const all = [...ofJobs.values(), ofUsernames];
  const known = all.flatMap((backend) => backend.plugin ?? []);
  // The keys of a backend that we do not have cannot be told from misspelt ones.
  const canTell = ofJobs.size > 0 && [...ofJobs.values()].every((backend) => backend.plugin);
  const strays = canTell ? strayKeys(offering, known) : [];
  return {
    backends,
    problems: [...all.flatMap((backend) => backend.problems), ...unfit, ...strays],
  };
}

function checkFitness(offering: Tree, role: Role, plugin: Plugin | undefined): Problem | undefined {
  if (!plugin || plugin.provides.includes(NEEDED[role])) return undefined;
  const key = BACKEND_KEYS[role];
  const message = `${key}: "${plugin.name}" cannot do that. \`agent plugins\` shows what it can do.`;
  return { severity: 'error', line: lineOf(offering, [key]), message };
}

function configOrReason({ config, problems }: CheckedBackend): BackendConfig | Error {
  const reason = problems.find((problem) => problem.severity === 'error') ?? problems[0];
  return config ?? new Error(reason?.message);
}

function settingsOf(offering: Tree): Tree {
  const settings = childOf(offering, 'backend_settings');
  return settings?.kind === 'map'
    ? settings
    : { kind: 'map', entries: new Map(), line: offering.line };
}

function componentsOf(offering: Tree): [string, Tree][] {
  const components = childOf(offering, 'backend_components');
  const entries = components?.kind === 'map' ? [...components.entries] : [];
  return entries.filter(([, component]) => component.kind === 'map');
}

async function checkBackend(
  offering: Tree,
  role: Role,
  name: string,
  plugins: Registry,
): Promise<CheckedBackend> {
  const shelf = role === 'usernames' ? plugins.usernameBackends : plugins.backends;
  const plugin = await shelf.load(name).catch(asError);
  const line = lineOf(offering, [BACKEND_KEYS[role]]);
  if (plugin instanceof Error) {
    return {
      problems: [{ severity: 'error', line, message: `${BACKEND_KEYS[role]}: ${plugin.message}.` }],
    };
  }
  if (!plugin) {
    const message = missingBackend(role, name, shelf.names, plugins.notBuilt.includes(name));
    return { problems: [{ severity: role === 'usernames' ? 'warning' : 'error', line, message }] };
  }

  const settings = checkLeniently(settingsOf(offering), plugin.settings);
  const common = checkLeniently(settingsOf(offering), commonSettings);
  const options = componentsOf(offering).map(
    ([type, tree]) => [type, checkLeniently(tree, plugin.component)] as const,
  );
  const parts = [settings, common, ...options.map(([, checked]) => checked)];
  const problems = parts.flatMap((part) => part.problems);
  if (!common.value || parts.some((part) => part.value === undefined)) return { plugin, problems };

  const componentOptions = new Map(options.map(([type, checked]) => [type, checked.input]));
  const config = {
    plugin,
    settings: settings.input,
    commonSettings: common.value,
    componentOptions,
  };
  return { plugin, config, problems };
}

function missingBackend(
  role: Role,
  name: string,
  names: readonly string[],
  isNotBuilt: boolean,
): string {
  const consequence =
    role === 'usernames' ? 'new users get no username from the agent' : 'its jobs are not done';
  const cause = isNotBuilt
    ? `this release lacks the backend "${name}", so ${consequence}. Keep the Python agent for that.`
    : `there is no backend "${name}", so ${consequence}.${didYouMean(name, names)}`;
  return `${BACKEND_KEYS[role]}: ${cause} Backends: ${names.join(', ')}.`;
}

/** All of an offering's backends share its settings, so a key is known if any of them knows it. */
function strayKeys(offering: Tree, plugins: readonly Plugin[]): Problem[] {
  const settings = [commonSettings, ...plugins.map((plugin) => plugin.settings)].flatMap(shapeOf);
  const component = [ComponentSchema, ...plugins.map((plugin) => plugin.component)].flatMap(
    shapeOf,
  );
  return [
    ...unknownKeys(settingsOf(offering), settings),
    ...componentsOf(offering).flatMap(([, tree]) => unknownKeys(tree, component)),
  ];
}
