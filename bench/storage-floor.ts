// Fetches Waldur's pages and does nothing with them. Like the proxy it is a process of its own,
// so that it does not take turns with the simulator. Prints the seconds that each round took.
import { once } from 'node:events';
import { get } from 'node:http';
import pLimit from 'p-limit';

const { urls, headers, parallelism, rounds } = JSON.parse(process.argv[2]);

async function fetchPage(url) {
  const [response] = await once(
    get(url, { headers, signal: AbortSignal.timeout(30_000) }),
    'response',
  );
  if (response.statusCode !== 200) throw new Error(`${url} answered ${response.statusCode}`);
  await once(response.resume(), 'end');
}

const seconds = [];
for (let round = 0; round < rounds; round++) {
  const start = performance.now();
  // Only the first page tells how many there are.
  await fetchPage(urls[0]);
  await pLimit(parallelism).map(urls.slice(1), fetchPage);
  seconds.push((performance.now() - start) / 1000);
}
console.log(JSON.stringify(seconds));
