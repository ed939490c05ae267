import type { Command } from 'commander';
import { registry } from '../registry/registry.js';
import { asError, type PluginCommand } from '../sdk/index.js';
import { CommandFailure } from './exit.js';

/** Lists every plugin's commands, and loads only the plugin of the one that is called. */
export async function definePluginCommands(
  program: Command,
  called: string | undefined,
): Promise<void> {
  for (const { name, description, load } of registry.commands) {
    if (program.commands.some((one) => one.name() === name)) continue;
    const command = program.command(name).description(description);
    if (name !== called) continue;
    const plugin = await load().catch((error: unknown) => {
      throw new CommandFailure(`${name}: ${asError(error).message}`);
    });
    define(command, plugin.name, plugin.command);
  }
}

function define(command: Command, pluginName: string, definition: PluginCommand): void {
  for (const { flags, description, fallback } of definition.options) {
    command.option(flags, description, fallback);
  }
  command.action(async (options: unknown) => {
    const { runPluginCommand } = await import('./plugin-command-context.js');
    await runPluginCommand(pluginName, definition, options);
  });
}
