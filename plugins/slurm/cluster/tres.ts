import { Decimal, TransientError } from 'waldur-site-agent/sdk';
import type { Commands } from './commands.js';
import { lowerCase } from './names.js';

/** A count as Slurm prints it. The true one is at least `value` and at most `value + slack`. */
export interface Reading {
  readonly value: bigint;
  readonly slack: bigint;
}

/** What sacctmgr takes for "no limit". */
export const NO_LIMIT = -1n;

const SUFFIXES = ['', 'K', 'M', 'G', 'T', 'P', '?'];
const MEGA = SUFFIXES.indexOf('M');
const GIGA = SUFFIXES.indexOf('G');
const ENTRY = /^([^=]+)=(\d+(?:\.\d+)?)([KMGTP?]?)$/;
const CATALOGUE_LIFETIME_MS = 5 * 60_000;

const isCountedInMegabytes = (tres: string): boolean => tres === 'mem' || tres.startsWith('bb/');

/**
 * Slurm moves up a unit while the whole part is a multiple of 512, and prints two decimals. So
 * 1.50G is exactly 1536M, but 1.00T and 1.50T may hide a fraction of a gigabyte.
 */
function readingOf(tres: string, digits: string, suffix: string): Reading {
  const isWhole = !digits.includes('.');
  const base = isCountedInMegabytes(tres) ? MEGA : 0;
  const steps = suffix === '' ? 0 : SUFFIXES.indexOf(suffix) - base;
  if (isWhole && steps === 0) return { value: BigInt(digits), slack: 0n };
  const value = BigInt(Decimal.pow(1024, steps).times(digits).trunc().toFixed());
  const isExact = isWhole || steps <= GIGA - MEGA;
  return { value, slack: isExact ? 0n : 1024n ** BigInt(steps - 1) - 1n };
}

/** Reads a list such as `cpu=4,mem=1.50G`. Memory comes out in megabytes. */
export function parseTres(list: string): Map<string, Reading> {
  const readings = new Map<string, Reading>();
  for (const entry of list === '' ? [] : list.split(',')) {
    const [, tres, digits, suffix = ''] = ENTRY.exec(entry) ?? [];
    if (tres === undefined || digits === undefined) {
      throw new TransientError(`Cannot read the TRES list ${JSON.stringify(list)}`);
    }
    readings.set(lowerCase(tres), readingOf(tres, digits, suffix));
  }
  return readings;
}

export function formatTres(counts: ReadonlyMap<string, bigint>): string {
  return [...counts]
    .map(([tres, count]) => `${tres}=${count.toString()}`)
    .sort()
    .join(',');
}

/** Whether Slurm would print this count as it printed the reading. */
export function agrees(reading: Reading | undefined, count: bigint): boolean {
  return reading !== undefined && reading.value <= count && count <= reading.value + reading.slack;
}

export function holdsCount(
  limits: ReadonlyMap<string, Reading>,
  tres: string,
  count: bigint,
): boolean {
  return count === NO_LIMIT ? !limits.has(tres) : agrees(limits.get(tres), count);
}

/** The TRES that slurmdbd knows. They change only with slurm.conf, so they are kept a while. */
export function tresCatalogue(slurm: Commands): () => Promise<ReadonlySet<string>> {
  let known = new Set<string>();
  let expiresAt = 0;
  return async () => {
    if (Date.now() < expiresAt) return known;
    const rows = await slurm.show(['tres'], ['Type', 'Name']);
    if (rows.length === 0) throw new TransientError('sacctmgr lists no TRES, not even cpu');
    known = new Set(rows.map((parts) => lowerCase(parts.filter(Boolean).join('/'))));
    expiresAt = Date.now() + CATALOGUE_LIFETIME_MS;
    return known;
  };
}
