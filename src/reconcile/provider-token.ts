import { hasStatus } from '../waldur/errors.js';
import { probeProjectRoles } from '../waldur/people.js';
import { FORBIDDEN } from '../waldur/rights.js';
import type { Pass } from './pass.js';

/** Whether the token has a role in the provider's organisation, and not only in the offering. */
export async function isProviderToken({
  waldur,
  rights,
  providerUuid,
}: Pick<Pass, 'waldur' | 'rights' | 'providerUuid'>): Promise<boolean> {
  if (rights.isGranted('list-roles')) return true;
  const provider = await providerUuid();
  if (provider === undefined) return false;
  const answer = await rights.attempt(
    'list-roles',
    () => probeProjectRoles(waldur, provider),
    (error) => hasStatus(error, 403, 404),
  );
  return answer !== FORBIDDEN;
}
