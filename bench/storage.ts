import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { loadavg } from 'node:os';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { startSandbox } from '../src/sandbox/index.js';
import { ROOT } from '../test/support/agent.js';
import { dashed, figures, setStorageSite, startProxy } from '../test/support/storage.js';
import { costOf, median } from './cost.js';

const RESOURCES = 5000;
const CUSTOMERS = 100;
const LATENCY_MS = 20;
const PAGE_SIZE = 500;
const ROUNDS = 7;
const AT_ONCE = 10;
const MAX_RATIO = 3;
const MAX_MB = 200;
/** A tenant and its customers come before the leaves. */
const PARENTS = 1 + CUSTOMERS;

/** A project for each resource, and an open order on every tenth. */
function populate({ waldur, addProject, addStorage }) {
  const customers = Array.from({ length: CUSTOMERS }, () => waldur.addCustomer());
  return Array.from({ length: RESOURCES }, (_, index) => {
    const project = addProject({ customer: customers[index % CUSTOMERS] });
    const created = new Date(Date.UTC(2026, 0, 1, 0, index));
    const resource = addStorage({ project, created, size: 1 + (index % 50) });
    if (index % 10 === 0) waldur.orderUpdate(resource, { storage: 99 }, { marksResource: true });
    return resource;
  });
}

function checkLeaf(leaf, resource, hpcUsers) {
  const { project, limits, state } = resource;
  const size = limits.storage;
  assert.equal(leaf.itemId, dashed(resource));
  assert.equal(leaf.parentItemId, dashed(project.customer));
  assert.equal(leaf.status, state === 'OK' ? 'active' : 'updating');
  assert.equal(
    leaf.mountPoint.default,
    `/capstor/store/cscs/${project.customer.slug}/${project.slug}`,
  );
  assert.equal(leaf.target.targetItem.unixGid, hpcUsers.gidOf(project.slug));
  assert.deepEqual(figures(leaf.quotas), [size, size, size * 1_330_000, size * 2_000_000]);
}

/** Times one full page of leaves, a different one each round, and checks a sample of it. */
async function timeListing({ proxy, site, resources }, round) {
  const page = 2 + (round % (RESOURCES / PAGE_SIZE - 1));
  const start = performance.now();
  const listing = await proxy.list({ page, page_size: PAGE_SIZE });
  const seconds = (performance.now() - start) / 1000;
  assert.equal(listing.pagination.total, PARENTS + RESOURCES);
  assert.equal(listing.resources.length, PAGE_SIZE);
  for (let index = 0; index < PAGE_SIZE; index += 37) {
    const resource = resources[(page - 1) * PAGE_SIZE + index - PARENTS];
    checkLeaf(listing.resources[index], resource, site.hpcUsers);
  }
  return seconds;
}

/** Sends the requests that Waldur has logged again, as many at a time as it saw. */
async function timeFloor({ url, requests, traffic }) {
  const urls = requests.map(({ path, query }) => {
    const pairs = Object.entries(query).flatMap(([name, values]) =>
      values.map((value) => [name, value]),
    );
    return `${url}${path}?${new URLSearchParams(pairs)}`;
  });
  const headers = { authorization: requests[0].headers.authorization };
  const job = JSON.stringify({ urls, headers, parallelism: traffic.peakInFlight, rounds: ROUNDS });
  const args = ['--import', 'tsx', 'bench/storage-floor.ts', job];
  const { stdout } = await promisify(execFile)(process.execPath, args, {
    cwd: ROOT,
    timeout: 120_000,
  });
  return median(JSON.parse(stdout));
}

async function measure(bench) {
  // The first listing also fetches every GID.
  const firstSeconds = await timeListing(bench, 0);
  const floorSeconds = await timeFloor(bench.site.waldur);
  const inARow = [];
  for (let round = 0; round < ROUNDS; round++) inARow.push(await timeListing(bench, round));
  await Promise.all(Array.from({ length: AT_ONCE }, (_, round) => timeListing(bench, round)));
  const seconds = median(inARow);
  const { peakMb } = costOf(bench.proxy.pid);
  return { floorSeconds, seconds, ratio: seconds / floorSeconds, peakMb, firstSeconds };
}

export async function benchStorage() {
  const site = await setStorageSite(await startSandbox({ latencyMs: LATENCY_MS }));
  let proxy;
  try {
    const resources = populate(site);
    proxy = await startProxy(site);
    return await measure({ proxy, site, resources });
  } finally {
    await proxy?.stop();
    await site.stop();
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { floorSeconds, seconds, ratio, peakMb, firstSeconds } = await benchStorage();
  console.log(`Storage proxy: ${RESOURCES} resources, ${LATENCY_MS} ms a request, load ${loadavg()[0]}
  Waldur's pages alone  ${floorSeconds.toFixed(3)} s (median of ${ROUNDS})
  A listing             ${seconds.toFixed(3)} s (median of ${ROUNDS})
  The first listing     ${firstSeconds.toFixed(3)} s
  Ratio                 ${ratio.toFixed(2)} (at most ${MAX_RATIO})
  Peak memory           ${peakMb.toFixed(0)} MB (under ${MAX_MB})`);
  if (ratio > MAX_RATIO || peakMb >= MAX_MB) process.exitCode = 1;
}
