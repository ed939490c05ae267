import { BACKENDS, USERNAME_BACKENDS, type PluginTable } from '../../plugins/index.js';

const loadAll = (table: PluginTable) =>
  Promise.all([...table.values()].map(async (load) => (await load()).default));

export const builtInPlugins = {
  backends: await loadAll(BACKENDS),
  usernameBackends: await loadAll(USERNAME_BACKENDS),
};
