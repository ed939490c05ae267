import { isDeepStrictEqual } from 'node:util';
import { groupBy, TransientError, type Allocation, type Provisioner } from '../../sdk/index.js';
import { hasStatus } from '../../waldur/errors.js';
import { applySteps, observeEach } from '../apply.js';
import { judge } from '../judge.js';
import { additions, memberKeys } from '../members/diff.js';
import { withLimits } from '../members/limits.js';
import { writeLimits } from '../members/write-back.js';
import type { Pass } from '../pass.js';
import { nameOf, targetOf, type OrderWithResource } from './read.js';
import { finish, tryStep } from './transitions.js';

export interface Created extends OrderWithResource {
  readonly allocation: Allocation;
}

/** Adds the members whom `create` left out, and only then finishes each order: done means usable. */
export async function makeUsable(
  pass: Pass,
  provisioner: Provisioner,
  created: readonly Created[],
): Promise<void> {
  const present = (await observeEach(provisioner, created)).flatMap(([item, seen]) => {
    if (seen.state === 'present') return [{ item, seen }];
    const error = seen.state === 'absent' ? new TransientError('it is not there yet') : seen.error;
    const what = `${nameOf(item.order)}: cannot read the new allocation back`;
    pass.ledger.postponed([targetOf(item.order)], what, error);
    return [];
  });

  const keysOf = memberKeys(provisioner);
  const steps = present.flatMap(({ item, seen }) =>
    additions(item.allocation, seen, keysOf).map((change) => ({
      change,
      orderUuid: item.order.uuid,
    })),
  );
  const results = groupBy(await applySteps(pass, provisioner, steps), ([step]) => step.orderUuid);

  const finishing = present.map(async ({ item }) => {
    const { order } = item;
    // What has failed for good is logged, and comes up again in the next membership pass.
    if (!judge(pass, targetOf(order), results.get(order.uuid) ?? []).isFinished) return;
    await tryStep(pass, order, async () => {
      await reportFixedLimits(pass, item);
      await finish(pass, item);
    });
  });
  await Promise.all(finishing);
}

/** The limit of a `usage` component comes from the configuration, so Waldur does not know it. */
async function reportFixedLimits(pass: Pass, { order, row }: Created): Promise<void> {
  const fixed = pass.components.flatMap(({ type, accounting, limit }) =>
    accounting === 'usage' && limit !== undefined ? [[type, Math.trunc(limit)] as const] : [],
  );
  const limits = withLimits(pass, row.limits, fixed);
  if (fixed.length === 0 || isDeepStrictEqual(limits, row.limits)) return;
  try {
    await writeLimits(pass, row, limits, order.uuid);
  } catch (error) {
    if (!hasStatus(error, 400)) throw error;
    pass.ledger.failed(`${row.backend_id}: cannot show its limits in Waldur`, error);
  }
}
