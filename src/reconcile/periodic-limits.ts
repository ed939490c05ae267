import {
  BackendError,
  outcomeOf,
  type PeriodicLimits,
  type PeriodicResult,
  type PeriodicSettings,
} from '../sdk/index.js';
import { hasStatus } from '../waldur/errors.js';
import { getResource } from '../waldur/resources.js';
import type { Pass } from './pass.js';
import { toResource } from './resource.js';

export interface PeriodicRequest extends Omit<PeriodicSettings, 'resource'> {
  readonly resourceUuid: string;
  readonly backendId: string;
}

export function resultOfFailure(thrown: unknown): PeriodicResult {
  return { outcome: outcomeOf(thrown), commands: [], changes: [], mode: 'production' };
}

/** One attempt. The message names the account, but only Waldur's resource may say that it is ours. */
export async function applyPeriodicLimits(
  pass: Pass,
  backend: PeriodicLimits | undefined,
  { resourceUuid, backendId, ...settings }: PeriodicRequest,
): Promise<PeriodicResult> {
  if (!backend) throw new BackendError('This backend has no periodic limits.');
  const row = await getResource(pass.waldur, resourceUuid).catch((error: unknown) => {
    throw hasStatus(error, 404) ? new BackendError('Waldur does not show the resource.') : error;
  });
  if (row.offering_uuid !== pass.offering.uuid || row.backend_id !== backendId) {
    throw new BackendError(`${backendId} is not the backend_id of that resource of this offering.`);
  }
  if (row.state === 'Terminated') throw new BackendError('The resource is terminated.');
  const result = await backend.apply({ resource: toResource(row), ...settings });
  for (const { setting, from, to } of result.changes) {
    pass.ledger.changed({ allocation: backendId, action: `set ${setting}`, from, to });
  }
  return result;
}
