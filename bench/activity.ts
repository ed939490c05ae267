import assert from 'node:assert/strict';
import { subscribe } from 'node:diagnostics_channel';
import { setTimeout as sleep } from 'node:timers/promises';

/** Longer than the pause before the agent looks again at an event that changed nothing. */
const QUIET_MS = 6000;
const QUIET_TIMEOUT_MS = 600_000;

// The simulated Waldur is this process's only server. Its own observer would copy every answer.
const times = { firstRequestAt: undefined, lastAnswerAt: undefined };
subscribe('http.server.request.start', () => (times.firstRequestAt ??= Date.now()));
subscribe('http.server.response.finish', () => (times.lastAnswerAt = Date.now()));

/** An agent registers itself whenever it starts, which changes none of the site's data. */
const isWrite = ({ method, path }) => method !== 'GET' && !path.includes('site-agent');

/** Counts from now on. The function it gives tells the counts so far. */
export function watchActivity({ waldur, slurm }) {
  waldur.requests.length = 0;
  slurm.clearCalls();
  times.firstRequestAt = undefined;
  return () => ({
    ...times,
    requests: waldur.requests.length,
    writes: waldur.requests.filter(isWrite).length,
    processes: slurm.calls().length,
    slurmWrites: slurm.writes().length,
  });
}

/** Waits for a stretch with no request and no Slurm process. */
export async function quiet({ waldur, slurm }) {
  const deadline = Date.now() + QUIET_TIMEOUT_MS;
  const count = () => waldur.requests.length + slurm.calls().length;
  let seen = count();
  for (let since = Date.now(); Date.now() - since < QUIET_MS; await sleep(100)) {
    assert.ok(Date.now() < deadline, 'The agent does not come to rest');
    if (count() !== seen) [seen, since] = [count(), Date.now()];
  }
}
