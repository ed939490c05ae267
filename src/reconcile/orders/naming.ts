import { BackendError } from '../../sdk/index.js';
import { isBackendIdUnused } from '../../waldur/offerings.js';
import type { ResourceRow } from '../../waldur/resources.js';
import type { Pass } from '../pass.js';
import { readHolders } from '../resource.js';

type TakenIds = (candidates: readonly string[]) => Promise<ReadonlySet<string>>;

/** The names that the offering's policy allows for a resource, best first. */
function candidateNames(pass: Pass, row: ResourceRow): string[] {
  const { allocation_prefix: prefix, backend_id_max_retries: count } = pass.settings;
  const byProject = pass.offering.plugin_options.account_name_generation_policy === 'project_slug';
  const base = byProject ? row.project_slug : row.slug;
  if (base === '') return [];
  const isNumbered = byProject || pass.settings.check_backend_id_uniqueness;
  const numbered = Array.from({ length: isNumbered ? count - 1 : 0 }, (_, n) => `${base}-${n}`);
  return [base, ...numbered].map((name) => `${prefix}${name}`.toLowerCase());
}

/**
 * A free name for each resource, or the reason why there is none. A name is taken if the backend
 * has it, or if another resource has recorded it and is yet to be created.
 */
export async function chooseNames(
  pass: Pass,
  takenIds: TakenIds,
  rows: readonly ResourceRow[],
): Promise<Map<ResourceRow, string | BackendError>> {
  if (rows.length === 0) return new Map();
  const candidates = new Map(rows.map((row) => [row, candidateNames(pass, row)]));
  const onBackend = await takenIds([...new Set([...candidates.values()].flat())]);
  const taken = new Set([...onBackend, ...rows.flatMap((row) => parentNames(pass, row))]);
  const asked = new Set<string>();

  // Waldur is asked only about the names proposed, until it objects to none of them.
  for (;;) {
    const names = propose(candidates, taken);
    const proposed = [...names.values()].filter((name) => typeof name === 'string');
    const unasked = proposed.filter((name) => !asked.has(name));
    if (unasked.length === 0) return names;
    const free = await freeInWaldur(pass, unasked);
    for (const name of unasked) (free.has(name) ? asked : taken).add(name);
  }
}

/** The ids of the project and organisation, which the same order may be about to make. */
function parentNames({ settings }: Pass, row: ResourceRow): string[] {
  const names = [
    settings.project_prefix + row.project_slug,
    settings.customer_prefix + row.customer_slug,
  ];
  return names.map((name) => name.toLowerCase());
}

/** The oldest order gets the best name. */
function propose(
  candidates: ReadonlyMap<ResourceRow, readonly string[]>,
  taken: ReadonlySet<string>,
): Map<ResourceRow, string | BackendError> {
  const used = new Set(taken);
  const names = new Map<ResourceRow, string | BackendError>();
  for (const [row, allowed] of candidates) {
    const name = allowed.find((one) => !used.has(one));
    if (name !== undefined) used.add(name);
    names.set(row, name ?? noFreeName(allowed));
  }
  return names;
}

async function freeInWaldur(pass: Pass, names: readonly string[]): Promise<Set<string>> {
  const { check_backend_id_uniqueness: checksHistory, check_all_offerings } = pass.settings;
  const holdersOf = await readHolders(pass, names);
  const isFree = async (name: string): Promise<boolean> => {
    if (holdersOf(name).length > 0) return false;
    const check = { backend_id: name, check_all_offerings };
    return !checksHistory || isBackendIdUnused(pass.waldur, pass.offering.uuid, check);
  };
  const verdicts = await Promise.all(names.map(isFree));
  return new Set(names.filter((_, index) => verdicts[index]));
}

function noFreeName([first, ...others]: readonly string[]): BackendError {
  if (first === undefined) return new BackendError('There is no slug to name the allocation by.');
  const alternatives = others.length > 0 ? `, and so are the next ${others.length}` : '';
  return new BackendError(`The name ${first} is already taken${alternatives}.`);
}
