import {
  BACKENDS,
  COMMANDS,
  NOT_BUILT,
  USERNAME_BACKENDS,
  type PluginTable,
} from '../../plugins/index.js';
import type { Plugin } from '../sdk/index.js';
import { commandsOf, type DeclaredCommand } from './commands.js';
import { loadSource } from './load.js';
import { installedSources, listedSource, type Source } from './packages.js';

interface Shelf {
  readonly names: readonly string[];
  /** Throws if a plugin that has this name, or may have it, cannot be used. */
  load(name: string): Promise<Plugin | undefined>;
}

export interface Entry {
  /** "built in", or the package or path. */
  readonly origin: string;
  readonly plugin: Plugin | Error;
}

/** Finds a plugin by its name in the configuration, and loads no other that it can tell apart. */
export interface Registry {
  readonly backends: Shelf;
  readonly usernameBackends: Shelf;
  readonly notBuilt: readonly string[];
  readonly commands: readonly DeclaredCommand[];
  /** The same, with the entries of a file's `plugins` setting. */
  including(entries: readonly string[], configPath: string): Registry;
  loadAll(): Promise<Entry[]>;
}

async function loadDeclared(source: Source, name: string): Promise<Plugin> {
  const plugins = await loadSource(source);
  if (plugins instanceof Error) throw plugins;
  const plugin = plugins.find((one) => one.name === name);
  if (!plugin) throw new Error(`the plugin ${source.label} exports nothing named "${name}"`);
  return plugin;
}

/** A site's own plugins come first, so that a later built-in one never takes their place. */
async function find(
  name: string,
  listed: readonly Source[],
  installed: readonly Source[],
  table: PluginTable,
): Promise<Plugin | undefined> {
  const declares = (source: Source): boolean => source.names?.includes(name) ?? false;
  const chosen = listed.find(declares);
  if (chosen) return loadDeclared(chosen, name);

  const undeclared = (
    await Promise.all(listed.filter(({ names }) => !names).map(loadSource))
  ).flat();
  const own = undeclared.find((one) => !(one instanceof Error) && one.name === name);
  if (own && !(own instanceof Error)) return own;

  const [only, rival] = installed.filter(declares);
  if (only && rival) {
    throw new Error(`${only.label} and ${rival.label} both have "${name}"; name one under plugins`);
  }
  if (only) return loadDeclared(only, name);

  const builtIn = table.get(name);
  const broken = undeclared.find((one) => one instanceof Error);
  if (!builtIn && broken) throw broken;
  return (await builtIn?.())?.default;
}

function registryOf(listed: readonly Source[], installed: readonly Source[]): Registry {
  const others = [
    ...listed,
    ...installed.filter(({ label }) => !listed.some((one) => one.label === label)),
  ];
  const shelf = (table: PluginTable): Shelf => ({
    names: [...new Set([...table.keys(), ...others.flatMap(({ names }) => names ?? [])])],
    load: (name) => find(name, listed, installed, table),
  });
  return {
    backends: shelf(BACKENDS),
    usernameBackends: shelf(USERNAME_BACKENDS),
    notBuilt: NOT_BUILT,
    commands: [
      ...others.flatMap((source) => commandsOf(source.commands, () => loadSource(source))),
      ...[...BACKENDS].flatMap(([name, load]) =>
        commandsOf(COMMANDS[name], async () => [(await load()).default]),
      ),
    ],
    including: (entries, configPath) =>
      registryOf(
        entries.map((entry) => listedSource(entry, configPath)),
        installed,
      ),
    async loadAll() {
      const builtIn = [...BACKENDS.values(), ...USERNAME_BACKENDS.values()].map(async (load) => [
        { origin: 'built in', plugin: (await load()).default },
      ]);
      const added = others.map(async (source) =>
        [await loadSource(source)].flat().map((plugin) => ({ origin: source.label, plugin })),
      );
      return (await Promise.all<Entry[]>([...builtIn, ...added])).flat();
    },
  };
}

export const registry = registryOf([], installedSources());
