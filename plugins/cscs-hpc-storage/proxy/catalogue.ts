import type { Page } from '../mapping/entry.js';
import { takeInventory, type Inventory, type Sources } from '../mapping/inventory.js';
import { leavesListing, pageOf, parentsListing } from '../mapping/listing.js';
import { readResources } from '../mapping/read.js';
import { dataTypeOf, statusOf } from '../mapping/resource.js';
import type { Environment } from './environment.js';
import type { Filters } from './query.js';

/** Answers listings from a fresh read of Waldur. Nothing but GIDs is kept between them. */
export class Catalogue {
  #reading: Promise<Inventory> | undefined;

  constructor(
    private readonly sources: Sources,
    private readonly systems: Environment['STORAGE_SYSTEMS'],
  ) {}

  async list(filters: Filters): Promise<Page & { filters_applied: unknown }> {
    const { storage_system: system, data_type: dataType, status, state } = filters;
    const slugs = system ? [this.systems[system] ?? []].flat() : Object.values(this.systems);
    const all = await this.#read();
    const resources = all.resources.filter(
      (resource) =>
        slugs.includes(resource.offering_slug) &&
        (state ?? resource.state) === resource.state &&
        (dataType === undefined || dataType === dataTypeOf(resource)) &&
        (status === undefined || status === statusOf(resource)),
    );
    const inventory = { ...all, resources };
    const parents = (status ?? 'pending') === 'pending' ? parentsListing(inventory) : [];
    const page = pageOf([...parents, ...leavesListing(inventory)], filters.page, filters.page_size);
    return { ...page, filters_applied: { ...filters, offering_slugs: slugs } };
  }

  /** Requests that arrive while a read is under way share it, whichever system they ask about. */
  #read(): Promise<Inventory> {
    this.#reading ??= this.#readAfresh().finally(() => (this.#reading = undefined));
    return this.#reading;
  }

  async #readAfresh(): Promise<Inventory> {
    const { waldur, log } = this.sources;
    const slugs = Object.values(this.systems);
    const rows = await readResources(waldur, { offering_slug: slugs.join(',') }, log);
    // Waldur ignores a filter that it cannot apply, and other offerings are not storage.
    return takeInventory(
      this.sources,
      rows.filter((row) => slugs.includes(row.offering_slug)),
    );
  }
}
