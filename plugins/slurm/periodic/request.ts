import { BackendError, Decimal, type PeriodicSettings } from 'waldur-site-agent/sdk';
import { lowerCase } from '../cluster/names.js';
import { accountOf, requireAllocationName } from '../policy/hierarchy.js';
import type { Settings } from '../settings.js';

const LIMIT_TYPES = ['GrpTRESMins', 'MaxTRESMins', 'GrpTRES'] as const;
export type LimitType = (typeof LIMIT_TYPES)[number];

/** Periodic settings that have been checked, in the whole numbers that Slurm takes. */
export interface PeriodicRequest {
  readonly account: string;
  readonly fairshare: bigint | undefined;
  readonly limitType: LimitType;
  readonly limits: ReadonlyMap<string, bigint>;
  readonly resetId: string | undefined;
}

export function limitTypeOf(settings: Settings, requested?: string): LimitType {
  const name = requested ?? settings.periodic_limits?.limit_type ?? 'GrpTRESMins';
  const type = LIMIT_TYPES.find((one) => one === name);
  if (type) return type;
  throw new BackendError(
    `The limit type ${JSON.stringify(name)} is not one of ${LIMIT_TYPES.join(', ')}`,
  );
}

function wholeNumber(what: string, value: number): bigint {
  if (Number.isFinite(value) && value >= -1) return BigInt(Decimal.trunc(value).toFixed());
  throw new BackendError(`${value} is not a valid ${what}`);
}

export function toRequest(settings: Settings, wanted: PeriodicSettings): PeriodicRequest {
  if (settings.periodic_limits?.enabled !== true) {
    throw new BackendError('Periodic limits are not enabled for this offering');
  }
  requireAllocationName(settings, wanted.resource);
  const fairshare = wholeNumber('fairshare', wanted.fairshare ?? 0);
  const limits = Object.entries(wanted.limits).map(
    ([tres, value]) => [lowerCase(tres), wholeNumber(`limit for ${tres}`, value)] as const,
  );
  return {
    account: accountOf(wanted.resource),
    // A share of 0 would put all the account's jobs last, so it stands for "leave it".
    fairshare: fairshare > 0n ? fairshare : undefined,
    limitType: limitTypeOf(settings, wanted.limitType),
    limits: new Map(limits),
    resetId: wanted.resetId,
  };
}
