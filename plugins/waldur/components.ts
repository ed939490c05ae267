import {
  backendFactors,
  Decimal,
  groupBy,
  toBackendLimits,
  toWaldurUsage,
  type Amounts,
  type Component,
  type Limits,
} from 'waldur-site-agent/sdk';

/** Translates between A's components and B's. */
export class Mapping {
  readonly #components: readonly Component[];

  constructor(components: readonly Component[]) {
    this.#components = components
      .filter((component) => component.isConfigured)
      .map((component) => ({ ...component, unitFactor: new Decimal(1) }));
  }

  /** B's components that are ordered. */
  get targets(): string[] {
    return [...this.#sources().keys()];
  }

  /** Each of B's components that several of A's add up in, with those. */
  get fanIns(): [target: string, sources: string[]][] {
    return [...this.#sources()].filter(([, sources]) => sources.length > 1);
  }

  forward(limits: Limits): Limits {
    const converted = [...toBackendLimits(limits, this.#components)];
    return Object.fromEntries(converted.map(([target, value]) => [target, Number(value)]));
  }

  /** An update replaces B's whole map, so it repeats the limits there that nothing is mapped to. */
  forUpdate(limits: Limits, onB: Limits): Limits {
    const isMapped = (type: string): boolean => this.#components.some((one) => one.type === type);
    const others = Object.entries(onB)
      .filter(([type]) => !this.targets.includes(type))
      .map(([type, value]) => [type, isMapped(type) ? value : (limits[type] ?? value)] as const);
    return { ...Object.fromEntries(others), ...this.forward(limits) };
  }

  /** B's limits in A's units. Leaves out each that would not convert forward to the same again. */
  back(onA: Limits, onB: Limits): Record<string, number> {
    const expected = this.forward(onA);
    const readings = this.#components.flatMap((component) => {
      const targets = [...this.#factors(component).keys()];
      const isUnchanged = targets.every((target) => onB[target] === expected[target]);
      const value = isUnchanged ? onA[component.type] : this.#reverse(component, onB);
      return value === undefined ? [] : [[component.type, value] as const];
    });
    return Object.fromEntries(readings);
  }

  /** Once anything is used, a component that is not counts as 0. */
  total(used: Amounts): Amounts {
    const amounts = this.usage(used);
    if (amounts.size === 0) return amounts;
    return new Map(this.#components.map(({ type }) => [type, amounts.get(type) ?? new Decimal(0)]));
  }

  usage(used: Amounts): Amounts {
    return toWaldurUsage(used, this.#components);
  }

  #reverse(component: Component, onB: Limits): number | undefined {
    const shared = this.fanIns.map(([target]) => target);
    const values = [...this.#factors(component)].map(([target, factor]) => {
      const value = onB[target];
      if (value === undefined || factor.isZero() || shared.includes(target)) return undefined;
      return Decimal.div(value, factor).trunc().toNumber();
    });
    return new Set(values).size === 1 ? values[0] : undefined;
  }

  #factors(component: Component): ReadonlyMap<string, Decimal> {
    return backendFactors(component, this.#components);
  }

  #sources(): Map<string, string[]> {
    const pairs = this.#components.flatMap((component) =>
      [...this.#factors(component).keys()].map((target) => ({ target, source: component.type })),
    );
    const groups = [...groupBy(pairs, ({ target }) => target)];
    return new Map(groups.map(([target, own]) => [target, own.map(({ source }) => source)]));
  }
}
