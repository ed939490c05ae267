import { styleText } from 'node:util';
import type { Capability } from '../../sdk/index.js';
import { loadAllPlugins } from '../all-plugins.js';
import { EXIT } from '../exit.js';
import type { ConfigOptions } from '../options.js';

const ABILITIES: Readonly<Record<Capability, string>> = {
  provisioner: 'orders, members',
  meter: 'usage',
  periodicLimits: 'periodic limits',
  importer: 'import',
  homeDirectories: 'home directories',
  diagnostics: 'diagnostics',
  upkeep: 'upkeep',
  events: 'its own events',
  usernames: 'usernames',
};

export async function plugins(options: ConfigOptions): Promise<number> {
  const entries = await loadAllPlugins(options);
  for (const { origin, plugin } of entries) {
    if (plugin instanceof Error) {
      console.log(styleText('red', `error: ${plugin.message}`));
    } else {
      const abilities = [
        ...plugin.provides.map((capability) => ABILITIES[capability]),
        ...Object.keys(plugin.commands ?? {}).map((name) => `agent ${name}`),
      ];
      console.log(`${styleText('bold', plugin.name)} (${origin}): ${abilities.join(', ')}`);
    }
  }
  return entries.some(({ plugin }) => plugin instanceof Error) ? EXIT.failed : EXIT.ok;
}
