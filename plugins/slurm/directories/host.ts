import { stat } from 'node:fs/promises';
import { delimiter } from 'node:path';
import {
  BackendError,
  runCommand,
  TransientError,
  z,
  type CommandResult,
} from 'waldur-site-agent/sdk';
import { commandLine } from '../cluster/command-line.js';

export type Command = readonly [program: string, ...args: string[]];

const COMMAND_TIMEOUT_MS = 60_000;
const STAT_TIMEOUT_MS = 10_000;
const NAMES_PER_COMMAND = 5000;
/** getent's exit code when it does not know some of the names. */
const SOME_UNKNOWN = 2;
const NotFound = z.object({ code: z.literal('ENOENT') });

/** A stat on a dead mount cannot be cancelled, and each holds one of Node's four threads. */
let stuckPath: string | undefined;

/** A service's PATH often lacks the folders of the administrator's programs. */
function start([program, ...args]: Command): Promise<CommandResult> {
  const PATH = [process.env.PATH ?? '/usr/bin:/bin', '/sbin', '/usr/sbin']
    .filter(Boolean)
    .join(delimiter);
  return runCommand(program, args, { timeoutMs: COMMAND_TIMEOUT_MS, env: { PATH } });
}

export async function run(command: Command): Promise<void> {
  const { exitCode, stderr } = await start(command);
  if (exitCode === 0) return;
  throw new BackendError(`${commandLine(command)} exited with ${exitCode}: ${stderr.trim()}`);
}

/** The fields of each entry, by its own name: getent takes an all-digit name for an id. */
export async function lookUp(
  database: 'passwd' | 'group',
  names: readonly string[],
): Promise<Map<string, string[]>> {
  const entries = new Map<string, string[]>();
  const remaining = [...names];
  while (remaining.length > 0) {
    const { exitCode, stdout } = await start([
      'getent',
      database,
      ...remaining.splice(0, NAMES_PER_COMMAND),
    ]);
    if (exitCode !== 0 && exitCode !== SOME_UNKNOWN) {
      throw new TransientError(`getent ${database} exited with ${exitCode}`);
    }
    for (const fields of stdout.split('\n').map((line) => line.split(':'))) {
      if (fields[0]) entries.set(fields[0], fields);
    }
  }
  return entries;
}

export function exists(path: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    if (stuckPath !== undefined) throw new TransientError(`${stuckPath} still does not answer`);
    const timer = setTimeout(() => {
      stuckPath = path;
      reject(new TransientError(`${path} does not answer`));
    }, STAT_TIMEOUT_MS);
    void isFound(path)
      .then(resolve, reject)
      .finally(() => {
        clearTimeout(timer);
        if (stuckPath === path) stuckPath = undefined;
      });
  });
}

async function isFound(path: string): Promise<boolean> {
  try {
    await stat(path);
    return true;
  } catch (thrown) {
    if (NotFound.safeParse(thrown).success) return false;
    throw thrown;
  }
}
