// A wrong end state ends the run with an error. A missed target is only shown, as times vary.
import { availableParallelism, loadavg } from 'node:os';
import { Command, InvalidArgumentError } from 'commander';
import { startRabbitMq } from '../test/support/rabbitmq.js';
import ensureSystemPackages from '../test/support/system-packages.js';
import { events, manyJobs, provision, reports, startUp, syncs } from './scenario.js';
import { startSite, using } from './site.js';
import { benchStorage } from './storage.js';
import { formatRow, HEADING } from './table.js';
import { BASE_SIZE, growthRows, judge, LARGE_SIZE } from './targets.js';
import { ORGANISATIONS } from './workload.js';

function addSize(text, sizes = []) {
  if (/^\d+$/.test(text) && Number(text) >= ORGANISATIONS) return [...sizes, Number(text)];
  throw new InvalidArgumentError(`It must be a whole number from ${ORGANISATIONS}.`);
}

const options = new Command('npm run bench --')
  .option('--size <allocations>', 'may be repeated; 100 and 1000 by default', addSize)
  .option('--jobs', 'also report ten times the jobs at the smallest size, as several sizes do')
  .option('--json', 'print the rows as JSON')
  .parse()
  .opts();
const sizes = [...new Set(options.size ?? [BASE_SIZE, LARGE_SIZE])].sort((a, b) => a - b);
const rows = [];

function addRow(measured) {
  rows.push(judge(measured));
  console.error(formatRow(rows.at(-1)));
}

async function benchSize(size, rabbit) {
  const record = (name, figures) => addRow({ name, size, ...figures });
  const isSmallest = size === sizes[0];
  await using(startSite({ size, rabbit }), async (site) => {
    await provision(site, record);
    if (isSmallest) await startUp(site, record);
    await syncs(site, record);
    const firstPeakMb = await reports(site, record);
    if (isSmallest && (options.jobs || sizes.length > 1)) await manyJobs(site, record, firstPeakMb);
    await events(site, record);
  });
  if (size !== BASE_SIZE) return;
  const stalls = { stalls: true };
  await using(startSite({ size, ...stalls }), (site) => provision(site, record, stalls));
}

ensureSystemPackages();
const machine = { node: process.version, cores: availableParallelism(), load: loadavg()[0] };
console.error(HEADING);
await using(startRabbitMq(), async (rabbit) => {
  for (const size of sizes) await benchSize(size, rabbit);
});
growthRows(rows).forEach(addRow);
const { seconds, floorSeconds, peakMb } = await benchStorage();
addRow({ name: 'storage listing', seconds, floorSeconds, peakMb });

if (options.json) {
  console.log(JSON.stringify({ machine, rows }, null, 2));
} else {
  console.log(`\nNode ${machine.node}, ${machine.cores} cores, load ${machine.load} at the start`);
  console.log([HEADING, ...rows.map(formatRow)].join('\n'));
}
