import type {
  Adjustment,
  Allocation,
  Observation,
  Outcome,
  Provisioner,
} from 'waldur-site-agent/sdk';
import { applyToSlurm } from './apply/apply.js';
import type { SlurmChange } from './apply/batch.js';
import { lowerCase } from './cluster/names.js';
import { existingAccounts } from './cluster/read.js';
import { ensureHomes, homeAdjustments } from './directories/homes.js';
import { makeProjectDirectory } from './directories/projects.js';
import { observeSlurm } from './observe.js';
import type { Detail } from './policy/adjustment.js';
import type { Site } from './site.js';

async function observe(
  site: Site,
  allocations: readonly Allocation[],
): Promise<Observation<Detail>[]> {
  const observations = await observeSlurm(site, allocations);
  const teams = allocations.map(({ members }, index) =>
    observations[index]?.state === 'present' ? members.map(({ username }) => username) : [],
  );
  const homes = await homeAdjustments(site, teams.flat());
  // Someone who is in several allocations has one home, which goes with the first.
  const claim = (username: string): Adjustment<Detail> | undefined => {
    const adjustment = homes.get(username);
    homes.delete(username);
    return adjustment;
  };
  return observations.map((seen, index) => {
    if (seen.state !== 'present') return seen;
    const own = teams[index]?.flatMap((username) => claim(username) ?? []) ?? [];
    return { ...seen, adjustments: [...(seen.adjustments ?? []), ...own] };
  });
}

function homeOwner(change: SlurmChange): string | undefined {
  if (change.kind !== 'adjust') return undefined;
  const { detail } = change.adjustment;
  return detail.kind === 'home' ? detail.username : undefined;
}

/** Directories come last and outside Slurm's lock, so that a slow file system delays no removal. */
async function apply(site: Site, changes: readonly SlurmChange[]): Promise<Outcome[]> {
  const forSlurm = changes.filter((change) => homeOwner(change) === undefined);
  const slurmOutcomes = await applyToSlurm(site, forSlurm);
  for (const [index, { kind, resource }] of forSlurm.entries()) {
    const isCreated = kind === 'create' && slurmOutcomes[index]?.status === 'done';
    if (isCreated) await makeProjectDirectory(site, resource);
  }
  const homeOutcomes = await ensureHomes(
    site,
    changes.flatMap((change) => homeOwner(change) ?? []),
  );
  return changes.flatMap((change) =>
    (homeOwner(change) === undefined ? slurmOutcomes : homeOutcomes).splice(0, 1),
  );
}

/** Joins what Slurm holds for an allocation with its directories. */
export function provisionerOf(site: Site): Provisioner<Detail> {
  return {
    observe: (allocations) => observe(site, allocations),
    apply: (changes) => apply(site, changes),
    takenIds: (candidates) => existingAccounts(site.slurm, candidates),
    memberKeys: (member) => [lowerCase(member.username)],
  };
}
