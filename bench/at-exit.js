// Preloaded into an agent that ends by itself: once it has gone, /proc no longer knows its cost.
import { readFileSync, writeSync } from 'node:fs';
import process from 'node:process';

const REPORT_PIPE = 3;

process.on('exit', () => {
  const read = (name) => readFileSync(`/proc/self/${name}`, 'utf8');
  writeSync(REPORT_PIPE, JSON.stringify({ status: read('status'), stat: read('stat') }));
});
