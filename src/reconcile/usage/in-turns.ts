import pLimit from 'p-limit';
import { MAX_REQUESTS_IN_FLIGHT } from '../../waldur/client.js';
import { hasStatus } from '../../waldur/errors.js';
import type { Pass } from '../pass.js';
import type { UsagePlan } from './plan.js';

/**
 * Works through plans no faster than requests can go, so that each looks at the clock just before
 * its write. One plan's failure does not stop the others, unless Waldur rejects the token itself.
 */
export async function inTurns(
  { ledger }: Pass,
  plans: readonly UsagePlan[],
  write: (plan: UsagePlan) => Promise<void>,
): Promise<void> {
  let isRejected = false;
  await pLimit(MAX_REQUESTS_IN_FLIGHT).map(plans, async (plan) => {
    if (isRejected) return;
    try {
      await write(plan);
    } catch (error) {
      isRejected ||= hasStatus(error, 401, 403);
      const what = `${plan.row.backend_id}: cannot report the usage of ${plan.month.id}`;
      ledger.interrupted({ kind: 'usage' }, what, error);
    }
  });
}
