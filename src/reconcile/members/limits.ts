import type { Limits, Present, Resource, Update } from '../../sdk/index.js';
import { offersComponent, type Pass } from '../pass.js';

/** The backend's readings that differ from Waldur's limits. */
function differences(pass: Pass, limits: Limits, present: Present): [string, number | null][] {
  // A prepaid limit is multiplied by months on the backend, so copying it back would compound it.
  const prepaid = pass.components.filter((component) => component.accounting === 'one');
  return Object.entries(present.limits ?? {}).filter(
    ([type, reading]) =>
      offersComponent(pass, type) &&
      !prepaid.some((component) => component.type === type) &&
      reading !== (limits[type] ?? null),
  );
}

/** The whole map to store in Waldur, where the backend owns the limits and they differ. */
export function limitsForWaldur(pass: Pass, limits: Limits, present: Present): Limits | undefined {
  if (pass.settings.limit_sync_direction !== 'b_to_a') return undefined;
  const readings = differences(pass, limits, present).flatMap(([type, reading]) =>
    reading === null ? [] : [[type, reading] as const],
  );
  return readings.length > 0 ? withLimits(pass, limits, readings) : undefined;
}

/** Waldur refuses a map with a key that is no longer one of the offering's components. */
export function withLimits(
  pass: Pass,
  limits: Limits,
  changed: readonly (readonly [string, number])[],
): Limits {
  const entries = [...Object.entries(limits), ...changed];
  return Object.fromEntries(entries.filter(([type]) => offersComponent(pass, type)));
}

/** The change that restores the backend's limits, where Waldur owns them and they differ. */
export function limitsForBackend(pass: Pass, resource: Resource, present: Present): Update[] {
  if (pass.settings.limit_sync_direction !== 'a_to_b') return [];
  const drifted = differences(pass, resource.limits, present).filter(
    ([type]) => type in resource.limits,
  );
  if (drifted.length === 0) return [];
  const held = Object.entries({ ...resource.limits, ...Object.fromEntries(drifted) });
  const previousLimits = Object.fromEntries(
    held.flatMap(([type, value]) => (value === null ? [] : [[type, value] as const])),
  );
  return [{ kind: 'update', resource, previousLimits }];
}
