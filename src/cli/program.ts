import { Command, CommanderError } from 'commander';
import { VERSION } from '../daemon/version.js';
import { CommandFailure, EXIT } from './exit.js';
import {
  configOption,
  expandAbbreviations,
  modeOption,
  offeringOption,
  type ConfigOptions,
} from './options.js';
import type { RunOptions } from './run.js';

/** Each command's code is loaded only when it runs, so that the light ones start fast. */
function defineProgram(finish: (exitCode: number) => void): Command {
  const program = new Command('agent')
    .description('Connects Waldur to a cluster: orders, members and usage.')
    .version(VERSION, '--version')
    .enablePositionalOptions()
    .exitOverride()
    .addOption(modeOption())
    .addOption(configOption())
    .addOption(offeringOption())
    .option('--once', 'make one pass of a polling mode, and exit 0 only if nothing failed')
    .action(async (options: RunOptions) => {
      finish(await (await import('./run.js')).run(options));
    });

  program
    .command('validate')
    .description('list every problem of the configuration file; needs no network and no cluster')
    .addOption(configOption())
    .action(async (options: ConfigOptions) => {
      finish(await (await import('./validate.js')).validate(options));
    });

  // `agent -c FILE validate` means that file, not the default one.
  return program.hook('preSubcommand', (_, command) => {
    for (const [name, value] of Object.entries<unknown>(program.opts())) {
      if (program.getOptionValueSource(name) === 'cli') command.setOptionValue(name, value);
    }
  });
}

async function execute(args: readonly string[]): Promise<number> {
  let exitCode: number = EXIT.ok;
  const program = defineProgram((code) => (exitCode = code));
  const command = program.commands.find((one) => one.name() === args[0]) ?? program;
  try {
    await program.parseAsync(expandAbbreviations(command, args), { from: 'user' });
    return exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.ok : EXIT.badUsage;
    if (!(error instanceof CommandFailure)) throw error;
    console.error(error.message);
    return error.exitCode;
  }
}

/** Exits explicitly, since work that a signal cut short may still hold sockets and timers. */
export async function main(args: readonly string[]): Promise<void> {
  const exitCode = await execute(args);
  process.stdout.write('', () => process.exit(exitCode));
}
