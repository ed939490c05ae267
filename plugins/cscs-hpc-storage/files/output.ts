import { mkdir, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { DateTime } from 'luxon';
import { asError, TransientError } from 'waldur-site-agent/sdk';
import writeFileAtomic from 'write-file-atomic';
import { toJson } from '../mapping/entry.js';
import type { Inventory } from '../mapping/inventory.js';
import { leavesListing, pageOf, parentsListing, type Listing } from '../mapping/listing.js';

/** A directory that cannot be used is the site's trouble, for which no order is erred. */
async function inDirectory<T>(directory: string, work: () => Promise<T>): Promise<T> {
  try {
    await mkdir(directory, { recursive: true });
    return await work();
  } catch (error) {
    throw new TransientError(`Cannot use ${directory}: ${asError(error).message}`);
  }
}

export function listFiles(directory: string): Promise<string[]> {
  return inDirectory(directory, () => readdir(directory));
}

export function listingOf(inventories: readonly Inventory[]): Listing {
  return [...inventories.flatMap(parentsListing), ...inventories.flatMap(leavesListing)];
}

/** The time is the host's. */
export function pathFor(directory: string, ending: string): string {
  return join(
    directory,
    `${DateTime.now().toFormat('yyyy-MM-dd-HH-mm', { locale: 'en' })}-${ending}`,
  );
}

/** The file appears whole or not at all. */
export function writeListing(directory: string, path: string, listing: Listing): Promise<void> {
  const text = toJson(pageOf(listing, 1, Math.max(1, listing.length)));
  return inDirectory(directory, () => writeFileAtomic(path, `${text}\n`));
}
