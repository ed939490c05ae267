import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { asError, groupBy, TransientError } from 'waldur-site-agent/sdk';
import { WRITE_TIMEOUT_MS, type Commands } from './commands.js';

/** An account or a user's association. Options that are undefined are left out. */
export interface LoadEntry {
  readonly kind: 'Account' | 'User';
  readonly name: string;
  readonly parent: string;
  readonly options: Readonly<Record<string, string | undefined>>;
}

/** sacctmgr reads a line into a fixed buffer, and would take the overflow for the next line. */
const LONGEST_TEXT = 500;
const TIMEOUT_PER_ENTRY_MS = 200;

/** Slurm has no escape for a quote. It turns a single one into a backtick itself. */
export function plainText(text: string): string {
  const oneLine = text
    .replaceAll('"', '')
    .replaceAll("'", '`')
    .replace(/[\s\p{Cc}]+/gu, ' ');
  return Array.from(oneLine.trim()).slice(0, LONGEST_TEXT).join('').trimEnd();
}

/** A "#" starts a comment even between quotes. */
const quoted = (text: string): string => `'${text.replace(/[\\#]/g, '\\$&')}'`;

function entryLines({ kind, name, parent, options }: LoadEntry): string {
  const fields = Object.entries(options).flatMap(([key, value]) =>
    value === undefined ? [] : [`${key}=${quoted(value)}`],
  );
  return `Parent - ${quoted(parent)}\n${kind} - ${[quoted(name), ...fields].join(':')}\n`;
}

/** slurmdbd renumbers its tree each time that the parent changes from one line to the next. */
function inFastOrder(entries: readonly LoadEntry[]): LoadEntry[] {
  const users = entries.filter(({ kind }) => kind === 'User');
  const byParent = [...groupBy(users, ({ parent }) => parent).values()];
  return [...entries.filter(({ kind }) => kind === 'Account'), ...byParent.flat()];
}

function cannotWrite(thrown: unknown): never {
  throw new TransientError(`Cannot write a file for sacctmgr: ${asError(thrown).message}`);
}

/**
 * Adds the entries in one process and gives what sacctmgr said. Name only what is missing, on a
 * cluster that exists: `load` overwrites an existing entry's options, and makes up a cluster.
 */
export async function load(
  slurm: Commands,
  cluster: string,
  entries: readonly LoadEntry[],
): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), 'waldur-slurm-')).catch(cannotWrite);
  try {
    const file = join(folder, 'load.cfg');
    const text = `Cluster - ${quoted(cluster)}\n${inFastOrder(entries).map(entryLines).join('')}`;
    await writeFile(file, text, { mode: 0o600 }).catch(cannotWrite);
    const timeoutMs = WRITE_TIMEOUT_MS + entries.length * TIMEOUT_PER_ENTRY_MS;
    return await slurm.write(['load', `file=${file}`], timeoutMs);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
