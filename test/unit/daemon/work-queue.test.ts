import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { WorkQueue } from '../../../src/daemon/work-queue.js';

const order = (uuid) => ({ kind: 'order', uuid });

/** Each batch takes 100 ms, and those that `fails` names are retried. */
function recordingQueue(fails = () => false) {
  const batches = [];
  const work = async (targets) => {
    batches.push(targets.map(({ uuid }) => uuid).join());
    await new Promise((resolve) => setTimeout(resolve, 100));
    return { retries: targets.filter(fails), number: batches.length };
  };
  return { batches, queue: new WorkQueue(work, { firstMs: 1000, maxMs: 4000 }) };
}

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

test('equal targets merge, and what arrives during a batch waits for the next', async () => {
  const { batches, queue } = recordingQueue();
  for (const uuid of ['a', 'b', 'a']) queue.add(order(uuid), 'event');
  await vi.advanceTimersByTimeAsync(50);
  const again = queue.add(order('a'), 'event');
  queue.add(order('c'), 'event');
  await vi.advanceTimersByTimeAsync(500);
  expect([batches, (await again).number]).toEqual([['a,b', 'a,c'], 2]);
});

test('a failing target backs off alone, up to the limit', async () => {
  const { batches, queue } = recordingQueue(({ uuid }) => uuid === 'bad');
  queue.add(order('bad'), 'event');
  await vi.advanceTimersByTimeAsync(500);
  queue.add(order('good'), 'event');
  await vi.advanceTimersByTimeAsync(6000);
  expect(batches).toEqual(['bad', 'good', 'bad', 'bad']);
  await vi.advanceTimersByTimeAsync(52_000);
  expect(batches.length).toBeGreaterThanOrEqual(14);
});

test('stopping waits for the batch in hand and starts no other', async () => {
  const { batches, queue } = recordingQueue();
  const first = queue.add(order('a'), 'event');
  await vi.advanceTimersByTimeAsync(10);
  queue.add(order('b'), 'event');
  const stopped = queue.stop().then(() => Promise.race([first, 'still working']));
  await vi.advanceTimersByTimeAsync(1000);
  expect([batches, await stopped]).toEqual([['a'], { retries: [], number: 1 }]);
});
