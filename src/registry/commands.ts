import type { Plugin, PluginCommand } from '../sdk/index.js';

/** A plugin's subcommand, as far as it is known without loading the plugin. */
export interface DeclaredCommand {
  readonly name: string;
  readonly description: string;
  /** Gives it with the name of its plugin. */
  readonly load: () => Promise<{ name: string; command: PluginCommand }>;
}

export function commandsOf(
  declared: Readonly<Record<string, string>> | undefined,
  loadPlugins: () => Promise<Plugin[] | Error>,
): DeclaredCommand[] {
  return Object.entries(declared ?? {}).map(([name, description]) => ({
    name,
    description,
    async load() {
      const plugins = await loadPlugins();
      if (plugins instanceof Error) throw plugins;
      for (const plugin of plugins) {
        const command = plugin.commands?.[name];
        if (command) return { name: plugin.name, command };
      }
      throw new Error('its package declares this command, but has no plugin with it');
    },
  }));
}
