import { existsSync } from 'node:fs';
import { readPluginsSetting } from '../config/load.js';
import { formatProblem, UnreadableFile } from '../config/problems.js';
import { registry, type Entry } from '../registry/registry.js';
import { CommandFailure } from './exit.js';
import { DEFAULT_CONFIG_FILE, type ConfigOptions } from './options.js';

/** Every plugin there is. The file is needed only for its `plugins`, so it may be unfinished. */
export async function loadAllPlugins({ configFile }: ConfigOptions): Promise<Entry[]> {
  if (configFile === DEFAULT_CONFIG_FILE && !existsSync(configFile)) return registry.loadAll();
  try {
    return await registry.including(await readPluginsSetting(configFile), configFile).loadAll();
  } catch (error) {
    if (!(error instanceof UnreadableFile)) throw error;
    const { line, message } = error;
    throw new CommandFailure(formatProblem(configFile, { severity: 'fatal', line, message }));
  }
}
