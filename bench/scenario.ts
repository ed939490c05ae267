// The passes in the order in which they run, each followed by a check of what it left behind.
import { runOnce } from './agent.js';
import { checkAllocations } from './end-state.js';
import { loadFloor, nodeFloor, sacctFloor, snapshotFloor } from './floors.js';
import { addJobs, checkUsage, JOBS_PER_ALLOCATION } from './jobs.js';
import { orderByEvent, passOnce, secondReportOfDaemon, secondsToFirstRequest } from './passes.js';

const MANY_ROUNDS = 10;

export async function provision(site, record, { stalls = false } = {}) {
  const floorSeconds = await loadFloor(site, { stalls });
  const pass = await passOnce(site, 'order_process');
  await checkAllocations(site);
  record(stalls ? 'provision with stalls' : 'provision', { ...pass, floorSeconds });
}

export async function startUp(site, record) {
  const floorSeconds = await nodeFloor();
  record('start-up', { seconds: await secondsToFirstRequest(site), floorSeconds });
}

export async function syncs(site, record) {
  // The first pass tells Waldur each allocation's status.
  await runOnce(site, 'membership_sync');
  const floorSeconds = await snapshotFloor(site);
  const steady = await passOnce(site, 'membership_sync');
  await checkAllocations(site);
  record('steady sync', { ...steady, floorSeconds });

  site.churn();
  const churn = await passOnce(site, 'membership_sync');
  await checkAllocations(site);
  record('churn', { ...churn, floorSeconds, timesSteadySync: churn.seconds / steady.seconds });
}

/** Gives the peak memory of the first report. */
export async function reports(site, record) {
  await addJobs(site);
  const floorSeconds = await sacctFloor(site);
  function checkAndRecord(name, pass) {
    checkUsage(site);
    record(name, { ...pass, floorSeconds });
  }
  const first = await passOnce(site, 'report');
  checkAndRecord('first report', first);
  checkAndRecord('steady report', await passOnce(site, 'report'));
  checkAndRecord('steady report, daemon', await secondReportOfDaemon(site));
  return first.peakMb;
}

/** Ten times the jobs on the same allocations. As in the first report, every figure is written. */
export async function manyJobs(site, record, firstPeakMb) {
  const nameAt = (rounds) =>
    `memory at ${(rounds * site.size * JOBS_PER_ALLOCATION).toLocaleString('en')} jobs`;
  record(nameAt(1), { peakMb: firstPeakMb });
  for (let round = 1; round < MANY_ROUNDS; round++) await addJobs(site);
  const pass = await passOnce(site, 'report');
  checkUsage(site, MANY_ROUNDS);
  record(nameAt(MANY_ROUNDS), { ...pass, memoryGrowth: pass.peakMb / firstPeakMb });
}

export async function events(site, record) {
  const { order, idleMb } = await orderByEvent(site);
  await checkAllocations(site);
  record('order by event', order);
  record('idle in event mode', { idleMb });
}
