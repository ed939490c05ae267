import { outcomeOf, type Chore, type Outcome, type Upkeep } from 'waldur-site-agent/sdk';
import { lowerCase } from '../cluster/names.js';
import type { Settings } from '../settings.js';
import type { Site } from '../site.js';
import { driftOf, keepQos, readQos, type DeclaredQos } from './keep.js';

export function catalogueOf({ qos_policy }: Settings): DeclaredQos[] {
  return Object.entries(qos_policy?.catalogue ?? {}).map(([name, definition]) => ({
    name: lowerCase(name),
    definition,
  }));
}

export const catalogueNames = (settings: Settings): string[] =>
  catalogueOf(settings).map(({ name }) => name);

async function plan({ slurm, settings }: Site): Promise<Chore<string>[]> {
  const held = await readQos(slurm);
  return catalogueOf(settings).flatMap((qos) => {
    const about = { subject: `QoS ${qos.name}`, detail: qos.name };
    const drift = driftOf(held, qos);
    if (drift === 'missing') return [{ ...about, action: 'create' }];
    return drift.map(({ field, from, to }) => ({ ...about, action: `set ${field}`, from, to }));
  });
}

async function apply(site: Site, chores: readonly Chore<string>[]): Promise<Outcome[]> {
  const names = new Set(chores.map(({ detail }) => detail));
  const declared = catalogueOf(site.settings).filter(({ name }) => names.has(name));
  try {
    const failures = await site.exclusive('slurm', () => keepQos(site.slurm, declared));
    return chores.map(({ detail }) => {
      const error = failures.get(detail);
      return error ? outcomeOf(error) : { status: 'done' };
    });
  } catch (thrown) {
    return chores.map(() => outcomeOf(thrown));
  }
}

/** A chore's detail is the name of its QoS. */
export function catalogueUpkeep(site: Site): Upkeep<string> | undefined {
  if (catalogueOf(site.settings).length === 0) return undefined;
  return { plan: () => plan(site), apply: (chores) => apply(site, chores) };
}
