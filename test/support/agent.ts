import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { until } from './slurm-processes.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Short enough that a test never waits for a timer. */
export const QUICK_PERIODS = {
  WALDUR_SITE_AGENT_ORDER_PROCESS_PERIOD_MINUTES: '0.005',
  WALDUR_SITE_AGENT_MEMBERSHIP_SYNC_PERIOD_MINUTES: '0.005',
  WALDUR_SITE_AGENT_REPORT_PERIOD_MINUTES: '0.005',
};

/** The machine's own proxy must never carry a test's traffic. */
export function cleanEnvironment() {
  const entries = Object.entries(process.env);
  return Object.fromEntries(entries.filter(([name]) => !/_proxy$|^SSL_CERT_/i.test(name)));
}

/** Keeps an agent's state, locks and heartbeat apart from those of any other on this machine. */
export function privateFolders(folder: string) {
  return {
    STATE_DIRECTORY: `${folder}/state`,
    RUNTIME_DIRECTORY: `${folder}/run`,
    WALDUR_SITE_AGENT_HEARTBEAT_FILE: `${folder}/heartbeat`,
  };
}

/** Starts the built command as a process. */
export function startAgent(args: string[], { env = {}, cwd = undefined, bin = 'agent' } = {}) {
  const child = spawn(process.execPath, [`${ROOT}dist/src/cli/bin/${bin}.js`, ...args], {
    env: { ...cleanEnvironment(), ...env },
    cwd,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);

  const logs = () =>
    output.stdout
      .split('\n')
      .slice(0, -1)
      .filter((line) => line.startsWith('{"'))
      .map((line) => JSON.parse(line));
  const said = (pattern: RegExp) => logs().filter(({ event }) => pattern.test(event));
  const ended = once(child, 'close').then(([code, signal]) => {
    process.off('exit', kill);
    return { code, signal, ...output, logs: logs(), said };
  });

  return {
    pid: child.pid,
    output,
    logs,
    said,
    ended,
    async waitForLog(pattern: RegExp, count = 1, timeoutMs = 60_000) {
      await until(pattern, () => said(pattern).length >= count, timeoutMs).catch((error) => {
        throw new Error(`${error.message} in:\n${output.stdout}${output.stderr}`);
      });
    },
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return ended;
    },
  };
}

export function runAgent(args: string[], options = {}) {
  return startAgent(args, options).ended;
}
