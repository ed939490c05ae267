import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { runAgent } from '../../test/support/agent.js';
import { startRabbitMq } from '../../test/support/rabbitmq.js';
import ensureSystemPackages from '../../test/support/system-packages.js';
import { quiet } from '../activity.js';
import { withDaemon } from '../agent.js';
import { costOf } from '../cost.js';
import { checkAllocations } from '../end-state.js';
import { NO_ORDER_POLLING } from '../passes.js';
import { startSite, using } from '../site.js';
import { eventSource } from './events.js';
import { memoryTrend, MOST_GROWTH } from './memory.js';

const SEED = 1;
const SIZE = 50;
const EVENTS = 10_000;
const BURST = 25;
const BURST_MS = 350;
/** These go on while the broker is away, and are lost. */
const EVENTS_WHILE_DOWN = 100;
const SETTLE_TIMEOUT_MS = 300_000;
const CONFIGURATION = {
  settings: { qos_paused: 'paused' },
  // Whole teams change within seconds here, which the guard would take for a fault in Waldur.
  globals: { removal_guard: { max_percent: 100 } },
};

async function sendEvents(site, rabbit, agent) {
  const happen = eventSource(site, SEED);
  const counts = {};
  const samples = [];
  let sent = 0;

  async function sendUpTo(total) {
    while (sent < total) {
      for (const end = sent + BURST; sent < end; sent++) {
        const kind = happen();
        counts[kind] = (counts[kind] ?? 0) + 1;
      }
      await Promise.all([site.waldur.flushEvents(), sleep(BURST_MS)]);
      const { residentMb } = costOf(agent.pid);
      samples.push(residentMb);
      if (sent % 1000 === 0) console.error(`${sent} events, ${residentMb.toFixed(0)} MB`);
    }
  }

  await sendUpTo(EVENTS / 2);
  console.error('Restarting the broker');
  await rabbit.restart(() => sendUpTo(sent + EVENTS_WHILE_DOWN));
  await agent.waitFor(
    'the broker',
    async () => (await rabbit.connections()).length > 0,
    SETTLE_TIMEOUT_MS,
  );
  await sendUpTo(EVENTS);
  return { counts, samples };
}

async function settle(site, agent) {
  const isIdle = (job) => agent.statusOf(job).queueDepth === 0;
  await quiet(site);
  await agent.waitFor('empty queues', () => ['orders', 'members'].every(isIdle), SETTLE_TIMEOUT_MS);
}

/** What `plan` has left for orders and members. No report runs here, so usage is left out. */
async function leftToDo({ configPath, env }) {
  const { stdout } = await runAgent(['plan', '--json', '--config', configPath], { env });
  const [{ changes, errors }] = JSON.parse(stdout).offerings;
  return [...changes.filter(({ job }) => job !== 'usage'), ...errors];
}

async function soak(site, rabbit, agent) {
  await Promise.all([agent.passEnd('orders'), agent.passEnd('members')]);
  const startedAt = Date.now();
  const { counts, samples } = await sendEvents(site, rabbit, agent);
  const sentAt = Date.now();
  await settle(site, agent);
  const seconds = (from, to) => ((to - from) / 1000).toFixed(0);
  const times = `sent in ${seconds(startedAt, sentAt)} s, and quiet ${seconds(sentAt, Date.now())} s later`;

  const left = await leftToDo(site);
  const { fifths, warmMb, lastMb, isLevel } = memoryTrend(samples);
  const kinds = Object.entries(counts).map(([kind, count]) => `${count} ${kind}`);
  console.log(`Soak: ${EVENTS} events ${times}
  Events             ${kinds.join(', ')}
  Work               ${site.waldur.requests.length} requests, ${site.slurm.calls().length} Slurm processes
  Resident by fifth  ${fifths.map((mb) => mb.toFixed(0)).join(', ')} MB (medians)
  After warm-up      ${warmMb.toFixed(0)} MB
  In the last fifth  ${lastMb.toFixed(0)} MB (at most ${MOST_GROWTH} times that)
  Peak               ${costOf(agent.pid).peakMb.toFixed(0)} MB
  Left in the plan   ${left.length}
  Warnings, errors   ${agent.log.complaintCount}`);
  for (const line of agent.log.complaints) console.log(`    ${line}`);

  assert.deepEqual(left.slice(0, 10), [], 'The plan is not empty');
  await checkAllocations(site);
  assert.ok(isLevel, 'The memory is not level');
}

ensureSystemPackages();
await using(startRabbitMq(), (rabbit) =>
  using(startSite({ size: SIZE, rabbit, ...CONFIGURATION }), async (site) => {
    await site.slurm.sacctmgr('add', 'qos', 'paused');
    site.turnEventsOn();
    // No timed pass may mend what the events have missed.
    await withDaemon(site, 'event_process', NO_ORDER_POLLING, (agent) => soak(site, rabbit, agent));
  }),
);
