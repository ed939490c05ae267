import type { Importable } from 'waldur-site-agent/sdk';
import { isSafeName, lowerCase } from './cluster/names.js';
import { readAllAccounts, readOrganizations } from './cluster/read.js';
import { isSiteAccount } from './policy/hierarchy.js';
import { LimitPolicy } from './policy/limits.js';
import type { Settings } from './settings.js';
import type { Site } from './site.js';

/** A prefix tells a project or an organisation apart only if allocations do not share it. */
function hasGroupingName(settings: Settings, account: string): boolean {
  const own = lowerCase(settings.allocation_prefix);
  return [settings.project_prefix, settings.customer_prefix]
    .map(lowerCase)
    .filter((prefix) => prefix !== '' && account.startsWith(prefix))
    .some((prefix) => !own.startsWith(prefix) || !account.startsWith(own));
}

/** The accounts whose Organization names a project, and on which no other account depends. */
export async function listImportable(site: Site): Promise<Importable[]> {
  const { settings, slurm } = site;
  const tree = await readAllAccounts(slurm);
  const organizationOf = await readOrganizations(slurm);
  const limits = new LimitPolicy(site, await site.knownTres());
  const organizations = new Set(organizationOf.values());
  const prefix = lowerCase(settings.project_prefix);

  const isAllocation = (account: string): boolean =>
    isSafeName(account) &&
    tree.has(account) &&
    tree.children(account).length === 0 &&
    !organizations.has(account) &&
    !isSiteAccount(settings, account) &&
    !hasGroupingName(settings, account);

  return [...organizationOf]
    .filter(([, organization]) => organization.startsWith(prefix) && organization !== prefix)
    .filter(([account]) => isAllocation(account))
    .map(([account, organization]) => {
      const readings = Object.entries(limits.inWaldurUnits(undefined, tree.accountRows(account)));
      const held = readings.flatMap(([type, value]) =>
        value === null ? [] : [[type, value] as const],
      );
      const projectSlug = organization.slice(prefix.length);
      return { backendId: account, projectSlug, limits: Object.fromEntries(held) };
    });
}
