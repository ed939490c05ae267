import { Decimal } from 'waldur-site-agent/sdk';
import type { Entry, Quota } from './entry.js';
import { awaitsConsumer, type Limits, type Options, type StorageResource } from './resource.js';
import type { Conventions } from './site.js';

/** Inodes follow the ordered size, never an overridden one. */
function quotasFor(
  { inodes }: Conventions,
  limits: Limits | null,
  options: Options | null | undefined,
): Quota[] | null {
  const size = limits?.storage ?? new Decimal(0);
  const hardSpace = options?.hard_quota_space ?? size;
  if (size.isZero() && hardSpace.isZero()) return null;
  const space = (enforcementType: Quota['enforcementType'], amount: Decimal): Quota => ({
    type: 'space',
    quota: amount.toNumber(),
    unit: 'tera',
    enforcementType,
  });
  const files = (
    enforcementType: Quota['enforcementType'],
    override: Decimal | undefined,
  ): Quota => ({
    type: 'inodes',
    quota: (override ?? size.times(inodes.base).times(inodes[enforcementType])).trunc().toNumber(),
    unit: 'none',
    enforcementType,
  });
  return [
    space('soft', size),
    space('hard', hardSpace),
    files('soft', options?.soft_quota_inodes),
    files('hard', options?.hard_quota_inodes),
  ];
}

export function quotasOf(
  site: Conventions,
  resource: StorageResource,
): Pick<Entry, 'quotas' | 'oldQuotas' | 'newQuotas'> {
  const { limits, options, order_in_progress: order } = resource;
  const quotas = quotasFor(site, limits, options);
  const {
    old_limits: oldLimits,
    old_options: oldOptions,
    new_options: newOptions,
  } = order?.attributes ?? {};
  const isUpdate = order?.type === 'Update' && (oldLimits ?? oldOptions ?? newOptions);
  if (!isUpdate || awaitsConsumer(resource)) return { quotas, oldQuotas: null, newQuotas: null };
  const newLimits = oldLimits && order.limits?.storage ? order.limits : limits;
  return {
    quotas,
    oldQuotas: quotasFor(site, oldLimits ?? limits, oldOptions ?? options),
    newQuotas: quotasFor(site, newLimits, newOptions ?? options),
  };
}
