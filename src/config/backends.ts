import { commonSettings, type CommonSettings, type Plugin } from '../sdk/index.js';
import { checkLeniently } from './check.js';
import type { Problem } from './problems.js';
import { ComponentSchema } from './schema.js';
import { shapeOf } from './shape.js';
import { childOf, lineOf, type Tree } from './tree.js';
import { didYouMean, unknownKeys } from './unknown-keys.js';

export const BACKEND_KEYS = {
  orders: 'order_processing_backend',
  members: 'membership_sync_backend',
  usage: 'reporting_backend',
} as const;

export type Job = keyof typeof BACKEND_KEYS;
export const JOBS: readonly Job[] = ['orders', 'members', 'usage'];

export interface PluginSource {
  readonly names: readonly string[];
  load(name: string): Promise<Plugin | undefined>;
}

/** A plugin, with the part of the file that its schemas have accepted. */
export interface BackendConfig {
  readonly plugin: Plugin;
  readonly settings: unknown;
  readonly commonSettings: CommonSettings;
  /** By component type. */
  readonly componentOptions: ReadonlyMap<string, unknown>;
}

/** A job that the file leaves out has no entry; one that cannot run has the reason. */
export type JobBackends = Partial<Record<Job, BackendConfig | Error>>;

interface CheckedBackend {
  readonly plugin?: Plugin;
  readonly config?: BackendConfig;
  readonly problems: Problem[];
}

/** Works on the tree, so that these problems are found even where the offering has others. */
export async function checkBackends(
  offering: Tree,
  plugins: PluginSource,
): Promise<{ backends: JobBackends; problems: Problem[] }> {
  const checked = new Map<string, CheckedBackend>();
  const backends: JobBackends = {};
  for (const job of JOBS) {
    const node = childOf(offering, BACKEND_KEYS[job]);
    const name = node?.kind === 'scalar' && node.value !== null ? node.text.trim() : '';
    if (name === '') continue;
    const backend = checked.get(name) ?? (await checkBackend(offering, job, name, plugins));
    checked.set(name, backend);
    const reason = backend.problems.find((problem) => problem.severity === 'error')?.message;
    backends[job] = backend.config ?? new Error(reason ?? `The settings of ${name} are invalid.`);
  }

  const all = [...checked.values()];
  const known = all.flatMap((backend) => backend.plugin ?? []);
  // The keys of a backend that we do not have cannot be told from misspelt ones.
  const strays = known.length === all.length && all.length > 0 ? strayKeys(offering, known) : [];
  return { backends, problems: [...all.flatMap((backend) => backend.problems), ...strays] };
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
  job: Job,
  name: string,
  plugins: PluginSource,
): Promise<CheckedBackend> {
  const plugin = await plugins.load(name);
  if (!plugin) {
    const message =
      `${BACKEND_KEYS[job]}: there is no backend "${name}", so its jobs are not done.` +
      `${didYouMean(name, plugins.names)} Backends: ${plugins.names.join(', ')}.`;
    const line = lineOf(offering, [BACKEND_KEYS[job]]);
    return { problems: [{ severity: 'error', line, message }] };
  }

  const owner = `The backend ${name}`;
  const settings = checkLeniently(settingsOf(offering), plugin.settings, owner);
  const common = checkLeniently(settingsOf(offering), commonSettings, owner);
  const options = componentsOf(offering).map(
    ([type, tree]) => [type, checkLeniently(tree, plugin.component, owner)] as const,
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
