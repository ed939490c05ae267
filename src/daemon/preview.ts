import { JOBS, type Job } from '../config/backends.js';
import { Ledger } from '../reconcile/ledger.js';
import {
  previewMembers,
  previewOrders,
  previewUsage,
  previewUsernames,
  type PlannedChange,
} from '../reconcile/preview.js';
import { describeChore } from '../reconcile/upkeep.js';
import { capability } from './capability.js';
import { upkeepRoles } from './tasks.js';
import type { Site } from './site.js';

export interface Preview {
  readonly changes: readonly (PlannedChange & { readonly job: Job })[];
  /** What could not be read, or would fail. The changes are then not all. */
  readonly errors: readonly string[];
}

/** What the next pass of each job would do. Writes nothing, and takes no lock. */
export async function preview(site: Site): Promise<Preview> {
  const ledger = new Ledger(site.log, 'command');
  const jobs = JOBS.filter((job) => site.config.backends[job]);
  const previews = jobs.map(async (job) => {
    try {
      return (await previewJob(site, job, ledger)).map((change) => ({ job, ...change }));
    } catch (error) {
      ledger.failed(`Cannot plan ${job}`, error);
      return [];
    }
  });
  return { changes: (await Promise.all(previews)).flat(), errors: ledger.failures };
}

async function previewJob(site: Site, job: Job, ledger: Ledger): Promise<PlannedChange[]> {
  const { pass, backend } = await site.open(job, ledger);
  switch (job) {
    case 'orders':
      return previewOrders(pass, capability(backend, 'provisioner'));
    case 'members': {
      const changes = [
        ...(await previewUpkeep(site, ledger)),
        ...(await previewMembers(pass, capability(backend, 'provisioner'))),
      ];
      return site.config.backends.usernames instanceof Error
        ? changes
        : [...changes, ...(await previewUsernames(pass))];
    }
    case 'usage':
      return previewUsage(
        pass,
        capability(backend, 'meter'),
        site.reportSettings,
        await site.closedMonths(),
      );
  }
}

async function previewUpkeep(site: Site, ledger: Ledger): Promise<PlannedChange[]> {
  const lists = upkeepRoles(site).map(async (role) => {
    const { backend } = await site.open(role, ledger);
    return (await backend.upkeep?.plan('pass')) ?? [];
  });
  return (await Promise.all(lists)).flat().map(describeChore);
}
