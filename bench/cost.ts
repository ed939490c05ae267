import { readFileSync } from 'node:fs';

const TICKS_PER_SECOND = 100;

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** From the texts of /proc/PID/status and /proc/PID/stat. CPU time leaves out the children's. */
export function parseCost({ status, stat }) {
  const megabytes = (name) =>
    (Number(new RegExp(`${name}:\\s+(\\d+) kB`).exec(status)[1]) * 1024) / 1e6;
  const [utime, stime] = stat
    .slice(stat.lastIndexOf(')') + 2)
    .split(' ')
    .slice(11, 13)
    .map(Number);
  return {
    peakMb: megabytes('VmHWM'),
    residentMb: megabytes('VmRSS'),
    cpuSeconds: (utime + stime) / TICKS_PER_SECOND,
  };
}

export function costOf(pid) {
  const read = (name) => readFileSync(`/proc/${pid}/${name}`, 'utf8');
  return parseCost({ status: read('status'), stat: read('stat') });
}
