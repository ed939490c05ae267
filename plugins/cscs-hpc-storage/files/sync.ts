import { resolve } from 'node:path';
import { groupBy, z, type CommandContext } from 'waldur-site-agent/sdk';
import { takeInventory } from '../mapping/inventory.js';
import { readResources } from '../mapping/read.js';
import { listingOf, pathFor, writeListing } from './output.js';
import { settingsSchema, sourcesOf } from './settings.js';

const Options = z.object({
  configFile: z.string(),
  offeringUuid: z.string().optional(),
  dryRun: z.boolean().default(false),
  verbose: z.boolean().default(false),
});

/** Everything is read before anything is written, and offerings that share a directory share its file. */
export async function writeAll(given: unknown, context: CommandContext): Promise<void> {
  const { configFile, offeringUuid, dryRun, verbose } = Options.parse(given);
  const { offerings, log } = await context.openOfferings({
    configFile,
    offering: offeringUuid,
    isVerbose: verbose,
  });
  const reads = offerings.map(async (offering) => {
    const settings = settingsSchema.parse(offering.settings);
    const sources = sourcesOf({ ...offering, settings });
    const { uuid } = offering.offering;
    const rows = await readResources(sources.waldur, { offering_uuid: uuid }, sources.log);
    const own = rows.filter((row) => row.offering_uuid === uuid);
    offering.log.debug(`Read ${own.length} resource(s)`);
    return {
      directory: resolve(settings.output_directory),
      inventory: await takeInventory(sources, own),
    };
  });
  for (const [directory, own] of groupBy(await Promise.all(reads), (read) => read.directory)) {
    const listing = listingOf(own.map((read) => read.inventory));
    const path = pathFor(directory, 'all.json');
    if (!dryRun) await writeListing(directory, path, listing);
    log.info(`${dryRun ? 'Would write' : 'Wrote'} ${listing.length} entries to ${path}`);
  }
}
