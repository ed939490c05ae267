import { capability } from '../../daemon/capability.js';
import { assignUsernames } from '../../reconcile/usernames.js';
import { BackendError } from '../../sdk/index.js';
import { forEachOffering } from '../each-offering.js';
import type { CommonOptions } from '../options.js';

export function syncOfferingUsers(options: CommonOptions): Promise<number> {
  return forEachOffering(options, async (site, ledger) => {
    const { pass, backend } = await site.open('usernames', ledger);
    await assignUsernames(pass, capability(backend, 'usernames'));
    if (site.rights.isRefused('update-users'))
      throw new BackendError('the token may not name users');
  });
}
