import type { BackendConfig } from '../config/backends.js';
import { configuredComponents } from '../config/components.js';
import type { OfferingConfig } from '../config/offering.js';
import { Decimal, type Component } from '../sdk/index.js';
import type { OfferingRow } from '../waldur/offerings.js';

const ACCOUNTING_TYPES = ['usage', 'limit', 'one'] as const;

/** The file's components, then those that only Waldur has. The file wins where both have one. */
export function componentsOf(
  config: OfferingConfig,
  backend: BackendConfig,
  offering: OfferingRow,
): Component[] {
  const unconfigured = offering.components.filter(
    ({ type }) => !Object.hasOwn(config.backend_components, type),
  );
  return [...configuredComponents(config, backend), ...unconfigured.flatMap(adopt)];
}

/** A component billed `fixed` or `few` has no limit and no usage, and is not the agent's concern. */
function adopt(row: OfferingRow['components'][number]): Component[] {
  const accounting = ACCOUNTING_TYPES.find((type) => type === row.billing_type);
  if (!accounting) return [];
  const unitFactor = new Decimal(row.unit_factor && row.unit_factor > 0 ? row.unit_factor : 1);
  const limit = row.limit_amount ?? undefined;
  return [
    {
      type: row.type,
      isConfigured: false,
      accounting,
      unitFactor,
      limit,
      targets: new Map(),
      options: {},
    },
  ];
}
