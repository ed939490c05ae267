import { Decimal, type Component } from '../sdk/index.js';
import type { BackendConfig } from './backends.js';
import type { OfferingKeys } from './schema.js';

/** The file's components as one backend sees them. */
export function configuredComponents(keys: OfferingKeys, backend: BackendConfig): Component[] {
  return Object.entries(keys.backend_components).map(([type, component]) => ({
    type,
    isConfigured: true,
    accounting: component.accounting_type,
    unitFactor: new Decimal(component.unit_factor),
    limit: component.limit ?? undefined,
    targets: new Map(
      Object.entries(component.target_components ?? {}).map(([target, mapping]) => [
        target,
        new Decimal(mapping?.factor ?? 1),
      ]),
    ),
    options: backend.componentOptions.get(type),
  }));
}
