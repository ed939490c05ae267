import type { ComponentConfig } from '../../config/schema.js';
import { listComponents, saveComponent, type StoredComponent } from '../../waldur/components.js';
import { forEachOffering } from '../each-offering.js';
import type { CommonOptions } from '../options.js';

/** Sent under the same name, where the file sets them. */
const PASSED_ON = [
  'description',
  'article_code',
  'min_value',
  'max_value',
  'max_available_limit',
  'default_limit',
  'is_boolean',
  'min_prepaid_duration',
  'max_prepaid_duration',
  'prepaid_duration_step',
  'min_renewal_duration',
  'max_renewal_duration',
  'renewal_duration_step',
] as const;

function toFields(
  type: string,
  component: ComponentConfig,
  stored: StoredComponent | undefined,
): Record<string, unknown> {
  const { label, accounting_type: accounting, limit } = component;
  return {
    ...Object.fromEntries(PASSED_ON.map((key) => [key, component[key] ?? undefined])),
    type,
    name: label,
    billing_type: accounting,
    measured_unit: component.measured_unit,
    limit_amount: typeof limit === 'number' ? Math.trunc(limit) : null,
    is_prepaid: component.is_prepaid ?? (accounting === 'one' ? true : undefined),
    // An update without it would clear the period that is set in Waldur.
    limit_period: component.limit_period ?? stored?.limit_period ?? undefined,
  };
}

export function loadComponents(options: CommonOptions): Promise<number> {
  return forEachOffering(options, async ({ waldur, config }, ledger) => {
    const existing = await listComponents(waldur, config.uuid);
    for (const [type, component] of Object.entries(config.backend_components)) {
      const stored = existing.find((one) => one.type === type);
      try {
        await saveComponent(waldur, config.uuid, stored?.uuid, toFields(type, component, stored));
        ledger.changed({ allocation: `component ${type}`, action: stored ? 'update' : 'create' });
      } catch (error) {
        ledger.failed(`Cannot load the component ${type}`, error);
      }
    }
  });
}
