import { spawn, type ChildProcess } from 'node:child_process';
import { createInterface } from 'node:readline';
import { asError, TransientError } from './errors.js';

export interface CommandOptions {
  readonly timeoutMs: number;
  /** Added to the agent's own environment. */
  readonly env?: Readonly<Record<string, string>>;
  /** Takes standard output a line at a time, which is then not kept. A throw ends the command. */
  readonly onLine?: (line: string) => void;
}

export interface CommandResult {
  readonly exitCode: number;
  readonly stdout: string;
  readonly stderr: string;
}

const running = new Set<ChildProcess>();

process.once('exit', () => {
  running.forEach(killGroup);
});

/** The whole group, since a wrapper script's children would otherwise keep the pipes open. */
function killGroup(child: ChildProcess): void {
  try {
    if (child.pid !== undefined) process.kill(-child.pid, 'SIGKILL');
  } catch {
    // It has just ended by itself.
  }
}

/**
 * Runs a program without a shell and gives its exit code, whatever that is. Throws a
 * `TransientError` if it cannot be started, is killed or runs out of time: those are faults of
 * the host, for which no customer's order should be erred.
 */
export function runCommand(
  program: string,
  args: readonly string[],
  { timeoutMs, env, onLine }: CommandOptions,
): Promise<CommandResult> {
  return new Promise((resolve, reject) => {
    const child = spawn(program, args, {
      env: { ...process.env, ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: true,
    });
    running.add(child);

    let stdout = '';
    let stderr = '';
    let failure: Error | undefined;
    const abort = (error: Error): void => {
      failure ??= error;
      killGroup(child);
    };
    const timer = setTimeout(() => {
      abort(new TransientError(`${program} did not finish in ${timeoutMs / 1000} s`));
    }, timeoutMs);

    child.stderr.setEncoding('utf8').on('data', (text: string) => (stderr += text));
    child.stdout.setEncoding('utf8');
    if (onLine) {
      createInterface({ input: child.stdout, crlfDelay: Infinity }).on('line', (line) => {
        try {
          if (!failure) onLine(line);
        } catch (thrown) {
          abort(asError(thrown));
        }
      });
    } else {
      child.stdout.on('data', (text: string) => (stdout += text));
    }

    child.on('error', (error) => {
      failure ??= new TransientError(`Cannot run ${program}: ${error.message}`);
    });
    child.on('close', (exitCode, signal) => {
      clearTimeout(timer);
      running.delete(child);
      if (failure) reject(failure);
      else if (exitCode === null) reject(new TransientError(`${program} died of ${signal ?? ''}`));
      else resolve({ exitCode, stdout, stderr });
    });
  });
}
