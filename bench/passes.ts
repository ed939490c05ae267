import { setTimeout as sleep } from 'node:timers/promises';
import { quiet, watchActivity } from './activity.js';
import { runOnce, withDaemon } from './agent.js';
import { costOf } from './cost.js';
import { medianOf } from './floors.js';

const ORDER_TIMEOUT_MS = 600_000;
/** V8 gives the memory of a pass back only after some 20 s without work. */
const IDLE_MS = 30_000;
/** The status is written once a second, so the counts are taken well between two passes. */
const SHORT_REPORT_PERIOD = { WALDUR_SITE_AGENT_REPORT_PERIOD_MINUTES: '0.05' };
export const NO_ORDER_POLLING = { WALDUR_SITE_AGENT_ORDER_PROCESS_PERIOD_MINUTES: '600' };

function figures({ firstRequestAt, lastAnswerAt, ...counts }, endedAt = 0) {
  return { seconds: (Math.max(endedAt, lastAnswerAt) - firstRequestAt) / 1000, ...counts };
}

function costSince(before, pid) {
  const { peakMb, cpuSeconds } = costOf(pid);
  return { peakMb, cpuSeconds: cpuSeconds - before.cpuSeconds };
}

/** Its CPU time includes that of starting. */
export async function passOnce(site, mode) {
  const activity = watchActivity(site);
  const { endedAt, ...cost } = await runOnce(site, mode);
  return { ...figures(activity(), endedAt), ...cost };
}

export function secondReportOfDaemon(site) {
  return withDaemon(site, 'report', SHORT_REPORT_PERIOD, async ({ pid, passEnd }) => {
    const firstEnd = await passEnd('usage');
    const [activity, before] = [watchActivity(site), costOf(pid)];
    const secondEnd = await passEnd('usage', firstEnd);
    return { ...figures(activity(), secondEnd), ...costSince(before, pid) };
  });
}

/** The second of two orders, and the memory of the agent once it is idle again. */
export function orderByEvent(site) {
  site.turnEventsOn();
  return withDaemon(site, 'event_process', NO_ORDER_POLLING, async ({ pid, passEnd, waitFor }) => {
    async function placeOrder(project) {
      const order = site.order(project);
      await waitFor('the order', () => ['done', 'erred'].includes(order.state), ORDER_TIMEOUT_MS);
    }
    await Promise.all([passEnd('orders'), passEnd('members')]);
    await placeOrder(site.addTeam());
    const project = site.addTeam();
    await quiet(site);

    const [activity, before] = [watchActivity(site), costOf(pid)];
    await placeOrder(project);
    await quiet(site);
    const order = { ...figures(activity()), ...costSince(before, pid) };
    await sleep(IDLE_MS);
    return { order, idleMb: costOf(pid).residentMb };
  });
}

export function secondsToFirstRequest(site) {
  return medianOf(5, async () => {
    const [activity, startedAt] = [watchActivity(site), Date.now()];
    await runOnce(site, 'order_process');
    return (activity().firstRequestAt - startedAt) / 1000;
  });
}
