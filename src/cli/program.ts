import { CommanderError } from 'commander';
import { defineProgram } from './define.js';
import { CommandFailure, exit, EXIT } from './exit.js';
import { expandAbbreviations } from './options.js';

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

export async function main(args: readonly string[]): Promise<void> {
  await exit(await execute(args));
}
