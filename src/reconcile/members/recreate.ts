import type { Provisioner } from '../../sdk/index.js';
import { actOnResource } from '../../waldur/resources.js';
import { applySteps, observeAll } from '../apply.js';
import { judge } from '../judge.js';
import type { Pass } from '../pass.js';
import { readRosters } from './read-rosters.js';
import { accessTo, toAllocation } from './roster.js';
import { readScope, SYNCED_STATES } from './scope.js';
import { reportErred } from './write-back.js';

const TARGET = { kind: 'lost-allocations' } as const;

/** Makes each absent allocation again under its old name. Only an operator's request leads here. */
export async function recreateLost(pass: Pass, provisioner: Provisioner): Promise<void> {
  const scope = await readScope(pass, [{ kind: 'members' }]);
  const rows = scope.filter((row) => SYNCED_STATES.includes(row.state));
  const rosters = await readRosters(pass, rows);
  const wanted = rows.flatMap((row) => {
    const roster = rosters(row);
    if (!(roster instanceof Error))
      return [{ row, allocation: toAllocation(row, accessTo(row, roster)) }];
    pass.ledger.postponed([TARGET], `${row.backend_id}: its team cannot be read`, roster);
    return [];
  });

  const steps = (await observeAll(provisioner, wanted))
    .filter(([, seen]) => seen.state === 'absent')
    .map(([{ row, allocation }]) => ({
      row,
      change: { kind: 'create', resource: allocation } as const,
    }));
  for (const [step, outcome] of await applySteps(pass, provisioner, steps)) {
    const { error } = judge(pass, TARGET, [[step, outcome]]);
    if (error) await reportErred(pass, step.row, error);
    const backendId = outcome.status === 'done' ? outcome.backendId : undefined;
    if (backendId && backendId !== step.row.backend_id) {
      await actOnResource(pass.waldur, step.row.uuid, 'set_backend_id', { backend_id: backendId });
    }
  }
}
