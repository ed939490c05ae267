import { BackendError, groupBy, type Provisioner } from '../../sdk/index.js';
import type { Target } from '../../waldur/targets.js';
import { applySteps } from '../apply.js';
import { judge, type Result } from '../judge.js';
import type { Pass } from '../pass.js';
import type { Ruling } from './guard.js';
import { planMembers, type SyncPlan } from './plan.js';
import { reportErred, reportInStep, writeLimits } from './write-back.js';

/** The plans, and the guard's ruling on their removals. Writes nothing. */
export async function planGuardedMembers(
  pass: Pass,
  provisioner: Provisioner,
  targets: readonly Target[],
): Promise<{ plans: SyncPlan[]; ruling: Ruling }> {
  const plans = await planMembers(pass, provisioner, targets);
  const isWhole = targets.some(({ kind }) => kind === 'members') && !pass.ledger.interruption;
  return { plans, ruling: await pass.guard.rule(plans, isWhole) };
}

/** Brings members, status and limits in step for whatever the targets concern. */
export async function syncMembers(
  pass: Pass,
  provisioner: Provisioner,
  targets: readonly Target[],
): Promise<void> {
  const { guard, ledger } = pass;
  const { plans, ruling } = await planGuardedMembers(pass, provisioner, targets);
  if (ruling.held.size > 0) ledger.failed('Removal guard', new BackendError(guard.explain(ruling)));
  const steps = plans
    .flatMap((plan) => plan.changes.map((change) => ({ plan, change })))
    .filter(({ change }) => !ruling.held.has(change));

  const results = await applySteps(pass, provisioner, steps);
  const made = results.filter(([, { status }]) => status === 'done').map(([{ change }]) => change);
  ledger.heldRemovals = await guard.remember(ruling, made);
  const byPlan = groupBy(results, ([step]) => step.plan);
  await Promise.all(plans.map((plan) => settle(pass, plan, byPlan.get(plan) ?? [])));
}

async function settle(pass: Pass, plan: SyncPlan, results: readonly Result[]): Promise<void> {
  const { row, limitsForWaldur } = plan;
  const target = { kind: 'resource', uuid: row.uuid } as const;
  const tellWaldur = (writing: Promise<void>): Promise<void> =>
    writing.catch((error: unknown) => {
      pass.ledger.interrupted(target, `${row.backend_id}: cannot update Waldur`, error);
    });

  const { error, isFinished } = judge(pass, target, results);
  if (limitsForWaldur) await tellWaldur(writeLimits(pass, row, limitsForWaldur));
  if (error) await tellWaldur(reportErred(pass, row, error));
  else if (isFinished) await tellWaldur(reportInStep(pass, plan));
}
