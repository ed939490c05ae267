import { join } from 'node:path';
import {
  runCommand,
  TransientError,
  type CommandOptions,
  type CommandResult,
} from 'waldur-site-agent/sdk';
import { commandLine } from './command-line.js';

export const PROGRAMS = ['sacctmgr', 'sacct', 'scancel', 'scontrol', 'squeue', 'sshare'] as const;
type Program = (typeof PROGRAMS)[number];

const READ_TIMEOUT_MS = 60_000;
export const WRITE_TIMEOUT_MS = 180_000;
const LONGEST_MESSAGE = 500;

/** Without --immediate, sacctmgr asks a question and loops for ever on a closed input. */
const SACCTMGR_FLAGS = ['--parsable2', '--noheader', '--immediate'];

function messageOf({ stdout, stderr }: CommandResult): string {
  return (stderr.trim() || stdout.trim()).replace(/\s+/g, ' ').slice(0, LONGEST_MESSAGE);
}

/** The read cannot be trusted, which says nothing about any one order. */
export function unreadableRow(program: Program, line: string): TransientError {
  return new TransientError(`Cannot read this line from ${program}: ${JSON.stringify(line)}`);
}

/** Slurm's programs. Names must be validated before they get here. */
export class Commands {
  constructor(
    private readonly binPath: string,
    /** Without one, sacctmgr acts on every cluster and the other programs on the local one. */
    readonly cluster: string | undefined,
    private readonly onCommand?: (line: string) => void,
  ) {}

  /** The same programs, with each command line told to `onCommand` as it starts. */
  reportingTo(onCommand: (line: string) => void): Commands {
    return new Commands(this.binPath, this.cluster, onCommand);
  }

  /** The condition that keeps a sacctmgr command to our cluster. */
  get scope(): string[] {
    return this.cluster === undefined ? [] : [`cluster=${this.cluster}`];
  }

  /** Gives the lines of output. A read that fails is transient, whatever Slurm says about it. */
  async read(
    program: Program,
    args: readonly string[],
    options: CommandOptions = { timeoutMs: READ_TIMEOUT_MS },
  ): Promise<string[]> {
    const result = await this.run(program, args, options);
    if (result.exitCode !== 0) {
      throw new TransientError(`${program} exited with ${result.exitCode}: ${messageOf(result)}`);
    }
    return result.stdout.split('\n').filter((line) => line !== '');
  }

  /** Gives the fields of each row of `sacctmgr show`. */
  async show(query: readonly string[], columns: readonly string[]): Promise<string[][]> {
    const args = [...SACCTMGR_FLAGS, 'show', ...query, `format=${columns.join(',')}`];
    return (await this.read('sacctmgr', args)).map((line) => {
      const fields = line.split('|');
      if (fields.length !== columns.length) throw unreadableRow('sacctmgr', line);
      return fields;
    });
  }

  /**
   * Gives what sacctmgr said, for an error message. Only reading back tells whether it worked: it
   * exits with 1 when there was nothing to do, and with 0 after discarding some changes.
   */
  async write(args: readonly string[], timeoutMs = WRITE_TIMEOUT_MS): Promise<string> {
    return messageOf(await this.run('sacctmgr', [...SACCTMGR_FLAGS, ...args], { timeoutMs }));
  }

  /** Its exit code is of no use, since a job may have ended by itself meanwhile. */
  async scancel(args: readonly string[]): Promise<void> {
    await this.run('scancel', args, { timeoutMs: WRITE_TIMEOUT_MS });
  }

  private run(
    program: Program,
    args: readonly string[],
    options: CommandOptions,
  ): Promise<CommandResult> {
    const path = join(this.binPath, program);
    this.onCommand?.(commandLine([path, ...args]));
    return runCommand(path, args, options);
  }
}

/** Points sacct, squeue, scancel or scontrol at a cluster, or else at the local one. */
export function clusterFlag(cluster: string | undefined): string[] {
  return cluster === undefined ? [] : [`--clusters=${cluster}`];
}
