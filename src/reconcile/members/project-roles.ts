import type { Query } from '../../waldur/client.js';
import { hasStatus, IncompleteListError } from '../../waldur/errors.js';
import { listProjectRoles, type ProjectRoleRow } from '../../waldur/people.js';
import { FORBIDDEN } from '../../waldur/rights.js';
import type { Pass } from '../pass.js';

/** Missing when this token or server cannot give the list. */
export async function readProjectRoles(
  pass: Pass,
  filter?: Query,
): Promise<ProjectRoleRow[] | undefined> {
  const provider = await pass.providerUuid();
  if (provider === undefined) return undefined;
  try {
    const roles = await pass.rights.attempt(
      'list-roles',
      () => listProjectRoles(pass.waldur, provider, filter),
      (error) => hasStatus(error, 403, 404),
    );
    return roles === FORBIDDEN ? undefined : roles;
  } catch (error) {
    if (error instanceof IncompleteListError) return undefined;
    throw error;
  }
}
