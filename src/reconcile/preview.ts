/** The plans of the three jobs in words. The planners are those that a pass goes on to apply. */
import type { Meter, Provisioner } from '../sdk/index.js';
import { describeChange, type Description } from './describe.js';
import { planGuardedMembers } from './members/sync.js';
import { describeLimitsWrite, describeRecovery } from './members/write-back.js';
import { planOrders, type OrderPlan } from './orders/plan.js';
import { readOpenOrders } from './orders/read.js';
import { describeOrder } from './orders/transitions.js';
import type { Pass } from './pass.js';
import { isProviderToken } from './provider-token.js';
import { describeFigure, planUsage, type ReportSettings } from './usage/plan.js';
import type { ClosedMonths } from './usage/closed-months.js';
import { listUsersToBegin } from './usernames.js';

export interface PlannedChange extends Description {
  /** The removal guard would hold it back. */
  readonly held?: true;
}

export async function previewOrders(
  pass: Pass,
  provisioner: Provisioner,
): Promise<PlannedChange[]> {
  const open = await readOpenOrders(pass);
  if (open.length > 0) await provisioner.ready?.();
  const mayApprove =
    open.some(({ state }) => state !== 'executing') && (await isProviderToken(pass));
  const orders = open.filter(({ state }) => state === 'executing' || mayApprove);
  return (await planOrders(pass, provisioner, orders)).flatMap(describeOrderPlan);
}

function describeOrderPlan(plan: OrderPlan): Description[] {
  const { order, change, refusal } = plan;
  const item = {
    order,
    row: { ...plan.row, backend_id: change?.resource.backendId ?? plan.row.backend_id },
  };
  const approval = order.state === 'executing' ? [] : [describeOrder(item, 'approve')];
  if (approval.length > 0 && Date.parse(order.start_date) > Date.now()) return approval;
  if (refusal) return [...approval, { ...describeOrder(item, 'err'), to: refusal.message }];
  return [...approval, ...(change ? [describeChange(change)] : []), describeOrder(item, 'finish')];
}

/** `last_sync` and metadata are routine, and left out. */
export async function previewMembers(
  pass: Pass,
  provisioner: Provisioner,
): Promise<PlannedChange[]> {
  const { plans, ruling } = await planGuardedMembers(pass, provisioner, [{ kind: 'members' }]);
  const mayWriteLimits = await isProviderToken(pass);
  return plans.flatMap(({ row, changes, limitsForWaldur: limits }): PlannedChange[] => [
    ...changes.map((change) => ({
      ...describeChange(change),
      ...(ruling.held.has(change) && { held: true as const }),
    })),
    ...(limits && mayWriteLimits ? [describeLimitsWrite(row, limits)] : []),
    ...(row.state === 'Erred' ? [describeRecovery(row)] : []),
  ]);
}

/** The username backend is not asked, since it may make an account in order to answer. */
export async function previewUsernames(pass: Pass): Promise<PlannedChange[]> {
  const rows = await listUsersToBegin(pass);
  if (rows.length === 0 || !(await isProviderToken(pass))) return [];
  return rows.map(({ uuid }) => ({
    allocation: `offering user ${uuid}`,
    action: 'ask for a username',
  }));
}

export async function previewUsage(
  pass: Pass,
  meter: Meter,
  settings: ReportSettings,
  closed: ClosedMonths,
): Promise<PlannedChange[]> {
  const plans = await planUsage(pass, meter, settings, closed);
  const mayBackdate = await isProviderToken(pass);
  return plans
    .filter((plan) => mayBackdate || plan.filing().kind === 'current')
    .flatMap((plan) =>
      [...plan.totals, ...plan.users].map((figure) => describeFigure(plan, figure)),
    );
}
