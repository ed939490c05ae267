import { BUILT_IN_PLUGINS } from '../../plugins/index.js';
import type { Plugin } from '../sdk/index.js';

/** Finds a backend by its name in the configuration. */
export const registry = {
  names: [...BUILT_IN_PLUGINS.keys()],

  async load(name: string): Promise<Plugin | undefined> {
    return (await BUILT_IN_PLUGINS.get(name)?.())?.default;
  },
};
