import { capability } from '../../daemon/capability.js';
import { copyLimitsToWaldur } from '../../reconcile/members/copy-limits.js';
import { forEachOffering } from '../each-offering.js';
import type { CommonOptions } from '../options.js';

export function syncResourceLimits(options: CommonOptions): Promise<number> {
  return forEachOffering(options, async (site, ledger) => {
    if (!site.config.backends.members) return;
    const { pass, backend } = await site.open('members', ledger);
    await copyLimitsToWaldur(pass, capability(backend, 'provisioner'));
  });
}
