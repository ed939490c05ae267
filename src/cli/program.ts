import { setFlagsFromString } from 'node:v8';
import { CommanderError, type Command } from 'commander';
import { defineProgram } from './define.js';
import { CommandFailure, exit, EXIT } from './exit.js';
import { expandAbbreviations } from './options.js';

async function execute(args: readonly string[]): Promise<number> {
  let exitCode: number = EXIT.ok;
  const program = defineProgram((code) => (exitCode = code));
  const [first = '--mode'] = args;
  const called = (): Command | undefined => program.commands.find((one) => one.name() === first);
  try {
    // Looking for plugins would only slow down a command of the core, such as a health probe.
    if (!called() && /^([^-]|-h$|--h)/.test(first)) {
      await (await import('./plugin-commands.js')).definePluginCommands(program, first);
    }
    await program.parseAsync(expandAbbreviations(called() ?? program, args), { from: 'user' });
    return exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.ok : EXIT.badUsage;
    if (!(error instanceof CommandFailure)) throw error;
    console.error(error.message);
    return error.exitCode;
  }
}

/** A pass leaves all that it read as garbage, and V8 would let the heap grow fourfold with it. */
function keepHeapSmall(): void {
  setFlagsFromString('--heap-growing-percent=30');
  setFlagsFromString('--semi-space-growth-factor=1');
}

export async function main(args: readonly string[]): Promise<void> {
  keepHeapSmall();
  await exit(await execute(args));
}
