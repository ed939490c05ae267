import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { cleanEnvironment, ROOT } from '../test/support/agent.js';
import { until } from '../test/support/slurm-processes.js';
import { parseCost } from './cost.js';

export const COMMAND = `${ROOT}dist/src/cli/bin/agent.js`;
export const LONGEST_WAIT_MS = 2 * 3_600_000;
const AT_EXIT = new URL('at-exit.js', import.meta.url).href;
const MOST_COMPLAINTS = 20;

/** Reads the log as it comes, and keeps only the first warnings and the time of "Pass done". */
function drainLog(child) {
  const log = { complaints: [], complaintCount: 0, passDoneAt: undefined };
  for (const input of [child.stdout, child.stderr]) {
    createInterface({ input }).on('line', (line) => {
      if (line.includes('Pass done')) log.passDoneAt = Date.now();
      if (line.includes('"level":"info"')) return;
      if (log.complaintCount++ < MOST_COMPLAINTS) log.complaints.push(line);
    });
  }
  return log;
}

function launch(site, args, { env = {}, nodeArgs = [] } = {}) {
  const child = spawn(
    process.execPath,
    [...nodeArgs, COMMAND, ...args, '--config', site.configPath],
    {
      env: { ...cleanEnvironment(), ...site.env, ...env },
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
      timeout: LONGEST_WAIT_MS,
    },
  );
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);
  const log = drainLog(child);
  const exitReport = text(child.stdio[3]);
  const closed = once(child, 'close').finally(() => process.off('exit', kill));
  async function endsWell() {
    const [code, signal] = await closed;
    assert.equal(code, 0, `The agent ended with ${code ?? signal}:\n${log.complaints.join('\n')}`);
  }
  return { child, log, exitReport, endsWell };
}

/** One pass as a process of its own. */
export async function runOnce(site, mode) {
  const nodeArgs = ['--import', AT_EXIT];
  const { log, exitReport, endsWell } = launch(site, ['--mode', mode, '--once'], { nodeArgs });
  await endsWell();
  assert.ok(log.passDoneAt, 'The agent did not log the end of its pass');
  const { peakMb, cpuSeconds } = parseCost(JSON.parse(await exitReport));
  return { endedAt: log.passDoneAt, peakMb, cpuSeconds };
}

/** Gives `work` a running agent, and stops it afterwards. */
export async function withDaemon(site, mode, env, work) {
  const { child, log, endsWell } = launch(site, ['--mode', mode], { env });
  const folder = site.env.RUNTIME_DIRECTORY;

  /** What `agent status` shows of a job. */
  function statusOf(job) {
    const name = readdirSync(folder).find((file) => file.endsWith(`-${job}.json`));
    const status = JSON.parse(readFileSync(join(folder, name), 'utf8'));
    return status.pid === child.pid ? status : undefined;
  }

  async function waitFor(what, ask, timeoutMs = LONGEST_WAIT_MS) {
    const hasEnded = () => child.exitCode !== null || child.signalCode !== null;
    await until(what, () => hasEnded() || ask(), timeoutMs);
    assert.ok(!hasEnded(), `The agent ended before ${what}`);
  }

  /** When the first whole pass later than `after` ended. */
  async function passEnd(job, after = 0) {
    const lastEnd = () => Date.parse(statusOf(job).lastSuccessAt);
    await waitFor(`a pass over ${job}`, () => statusOf(job).interruption || lastEnd() > after);
    assert.equal(statusOf(job).interruption, null);
    return lastEnd();
  }

  try {
    return await work({ pid: child.pid, log, statusOf, waitFor, passEnd });
  } finally {
    child.kill('SIGTERM');
    await endsWell();
  }
}
