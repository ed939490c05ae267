import type { Diagnostics, Provisioner } from '../../sdk/index.js';
import { describeChange, type Description } from '../describe.js';
import type { Pass } from '../pass.js';
import { readHolders } from '../resource.js';
import { planMembers } from './plan.js';
import { SYNCED_STATES } from './scope.js';

export interface Comparison {
  /** `missing`: the backend lacks it. `unknown`: Waldur gives nothing to compare it with. */
  readonly status: 'ok' | 'mismatch' | 'missing' | 'unknown' | 'error';
  readonly message: string;
  readonly differences?: readonly Description[];
  /** Command lines that would make the changes. */
  readonly fixes?: readonly string[];
}

/** What a membership pass would change on one allocation. Writes nothing. */
export async function compareAllocation(
  pass: Pass,
  provisioner: Provisioner,
  diagnostics: Diagnostics | undefined,
  backendId: string,
): Promise<Comparison> {
  const [row] = (await readHolders(pass, [backendId]))(backendId);
  if (!row)
    return { status: 'unknown', message: 'No live resource in Waldur has this backend_id.' };
  if (!SYNCED_STATES.includes(row.state)) {
    return { status: 'unknown', message: `Its resource is ${row.state}, so an order is at work.` };
  }

  const plans = await planMembers(pass, provisioner, [{ kind: 'project', uuid: row.project_uuid }]);
  const changes = plans.find((plan) => plan.row.uuid === row.uuid)?.changes;
  if (!changes) {
    const failure = pass.ledger.failures.find((text) => text.startsWith(`${row.backend_id}:`));
    if (failure) return { status: 'error', message: failure };
    return { status: 'missing', message: `The backend lacks the resource "${row.name}".` };
  }

  const fixes: string[] = [];
  for (const change of changes) fixes.push(...((await diagnostics?.commandsFor?.(change)) ?? []));
  const differences = changes.map(describeChange);
  return changes.length === 0
    ? { status: 'ok', message: `It agrees with the resource "${row.name}".`, differences, fixes }
    : {
        status: 'mismatch',
        message: `To agree with the resource "${row.name}":`,
        differences,
        fixes,
      };
}
