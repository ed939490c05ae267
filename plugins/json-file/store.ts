import { readFile, rename, writeFile } from 'node:fs/promises';
import { asError, TransientError, z } from 'waldur-site-agent/sdk';

const Amounts = z.record(z.string(), z.number());

const Entry = z.object({
  description: z.string(),
  status: z.string(),
  /** In the backend's units. */
  limits: Amounts,
  members: z.array(z.string()),
  /** By month (YYYY-MM) and user, in the backend's units. Whatever runs the jobs writes this. */
  usage: z.record(z.string(), z.record(z.string(), Amounts)),
});
export type Entry = z.infer<typeof Entry>;

export type Entries = Map<string, Entry>;

/** A file that is not there yet holds nothing. One that cannot be read is not taken for empty. */
export async function readEntries(path: string): Promise<Entries> {
  try {
    const json: unknown = JSON.parse(await readFile(path, 'utf8'));
    return new Map(Object.entries(z.record(z.string(), Entry).parse(json)));
  } catch (error) {
    if (z.object({ code: z.literal('ENOENT') }).safeParse(error).success) return new Map();
    throw new TransientError(`Cannot read ${path}: ${asError(error).message}`);
  }
}

export async function writeEntries(path: string, entries: Entries): Promise<void> {
  try {
    await writeFile(`${path}.new`, JSON.stringify(Object.fromEntries(entries), null, 2));
    await rename(`${path}.new`, path);
  } catch (error) {
    throw new TransientError(`Cannot write ${path}: ${asError(error).message}`);
  }
}
