import { BackendError, type Provisioner } from '../../sdk/index.js';
import type { Pass } from '../pass.js';
import { planMembers } from './plan.js';
import { writeLimits } from './write-back.js';

/** The part of a membership pass that copies the backend's limits into Waldur, and no other. */
export async function copyLimitsToWaldur(pass: Pass, provisioner: Provisioner): Promise<void> {
  const direction = pass.settings.limit_sync_direction;
  if (direction !== 'b_to_a') {
    pass.log.warn(`limit_sync_direction is ${direction}, so no limit is copied into Waldur`);
    return;
  }
  const plans = await planMembers(pass, provisioner, [{ kind: 'members' }]);
  const writes = plans.map(async ({ row, limitsForWaldur }) => {
    if (!limitsForWaldur) return;
    try {
      await writeLimits(pass, row, limitsForWaldur);
      if (pass.rights.isRefused('set-limits')) throw new BackendError('the token may not');
    } catch (error) {
      pass.ledger.failed(`${row.backend_id}: cannot set its limits in Waldur`, error);
    }
  });
  await Promise.all(writes);
}
