import { BACKENDS, NOT_BUILT, USERNAME_BACKENDS, type PluginTable } from '../../plugins/index.js';
import type { Plugin } from '../sdk/index.js';

interface Shelf {
  readonly names: readonly string[];
  load(name: string): Promise<Plugin | undefined>;
}

function shelf(table: PluginTable): Shelf {
  return { names: [...table.keys()], load: async (name) => (await table.get(name)?.())?.default };
}

/** Finds a plugin by its name in the configuration. */
export const registry = {
  backends: shelf(BACKENDS),
  usernameBackends: shelf(USERNAME_BACKENDS),
  notBuilt: NOT_BUILT,
};
