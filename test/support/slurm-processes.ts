import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, closeSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/** Gives standard output, or throws with all that the program said. */
export function run(program, args, { env = {}, input = '' } = {}) {
  return new Promise((resolve, reject) => {
    const options = { env: { ...process.env, ...env }, timeout: 120_000, maxBuffer: 2 ** 28 };
    const child = execFile(program, args, options, (error, stdout) =>
      error ? reject(new Error(`${error.message}${stdout}`)) : resolve(stdout),
    );
    // A program that reads no input may be gone before it is written.
    child.stdin.on('error', () => {}).end(input);
  });
}

/** Asks until the answer is truthy. A throw counts as "not yet". */
export async function until(what, ask, timeoutMs = 60_000) {
  const deadline = Date.now() + timeoutMs;
  let cause;
  while (Date.now() < deadline) {
    try {
      const answer = await ask();
      if (answer) return answer;
    } catch (error) {
      cause = error;
    }
    await sleep(50);
  }
  throw new Error(`Gave up waiting for ${what}`, { cause });
}

/**
 * Waits for its input to close, which happens however its owner ends. It then kills each recorded
 * process that still works in the folder (so a reused id is safe), and removes the folder.
 */
const WATCHDOG = `
read -r _
for record in "$1"/pids/*; do
  pid=\${record##*/}
  case $(readlink "/proc/$pid/cwd") in "$1" | "$1"/*) kill -KILL -- "-$pid" "$pid" ;; esac
done
rm -rf "$1" || { sleep 1; rm -rf "$1"; }
`;

/** Runs daemons in `dir`. None of them outlives this process, even if it is killed. */
export function superviseIn(dir, env) {
  const pids = join(dir, 'pids');
  mkdirSync(pids);
  // Jobs record themselves here too, as other users.
  chmodSync(pids, 0o1777);
  const watchdog = spawn('bash', ['-c', WATCHDOG, 'watchdog', dir], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  const watchdogEnded = once(watchdog, 'exit');
  watchdog.unref();
  watchdog.stdin.unref();
  const daemons = new Map();

  return {
    start(name, args) {
      if (daemons.has(name)) return;
      const output = openSync(join(dir, `${name}.out`), 'a');
      const daemon = spawn(`/usr/sbin/${name}`, args, {
        cwd: dir,
        env: { ...process.env, ...env },
        stdio: ['ignore', output, output],
        detached: true,
      });
      closeSync(output);
      writeFileSync(join(pids, String(daemon.pid)), '');
      daemons.set(name, daemon);
      daemon.once('exit', () => daemons.delete(name)).unref();
    },

    async stop(name) {
      const daemon = daemons.get(name);
      daemon?.kill('SIGTERM');
      const impatience = setTimeout(() => daemon?.kill('SIGKILL'), 5000);
      await until(`${name} to stop`, () => !daemons.has(name));
      clearTimeout(impatience);
    },

    async stopAll() {
      watchdog.ref();
      watchdog.stdin.end();
      await watchdogEnded;
    },
  };
}
