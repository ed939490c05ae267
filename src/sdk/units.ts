import { Decimal } from 'decimal.js';
import type { Limits } from './allocation.js';
import type { Amounts } from './backend.js';
import type { Component } from './component.js';

const ONE = new Decimal(1);

/** Once any component has `target_components`, `unit_factor` is unused for all of them. */
export function isMapped(components: readonly Component[]): boolean {
  return components.some((component) => component.targets.size > 0);
}

/** The backend components that one Waldur unit of this component stands for, and how many of each. */
export function backendFactors(
  component: Component,
  components: readonly Component[],
): ReadonlyMap<string, Decimal> {
  if (component.targets.size > 0) return component.targets;
  return new Map([[component.type, isMapped(components) ? ONE : component.unitFactor]]);
}

/** Waldur's units to the backend's: multiplied, summed for each target, then truncated. */
export function toBackendLimits(
  limits: Limits,
  components: readonly Component[],
): Map<string, bigint> {
  const sums = new Map<string, Decimal>();
  for (const component of components) {
    const value = limits[component.type];
    if (value === undefined) continue;
    for (const [target, factor] of backendFactors(component, components)) {
      sums.set(target, factor.times(value).plus(sums.get(target) ?? 0));
    }
  }
  return new Map([...sums].map(([target, sum]) => [target, BigInt(sum.trunc().toFixed())]));
}

/** The backend's usage in Waldur's units. A component none of whose targets was used is left out. */
export function toWaldurUsage(used: Amounts, components: readonly Component[]): Amounts {
  const amounts = new Map<string, Decimal>();
  for (const component of components) {
    for (const [target, factor] of backendFactors(component, components)) {
      const amount = used.get(target);
      if (amount === undefined) continue;
      const share = factor.isZero() ? 0 : amount.dividedBy(factor);
      amounts.set(component.type, Decimal.sum(amounts.get(component.type) ?? 0, share));
    }
  }
  return amounts;
}
