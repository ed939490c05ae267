import {
  backendFactors,
  Decimal,
  isMapped,
  toBackendLimits,
  type Adjustment,
  type Component,
  type Limits,
  type Resource,
} from 'waldur-site-agent/sdk';
import { lowerCase, unique } from '../cluster/names.js';
import type { Association } from '../cluster/tree.js';
import { formatTres, holdsCount, NO_LIMIT, type Reading } from '../cluster/tres.js';
import type { Configuration } from '../site.js';
import type { Detail } from './adjustment.js';
import { prepaidMonths } from './prepaid.js';

/** A limit in minutes for each TRES. */
export type Minutes = ReadonlyMap<string, bigint>;

export function holds(row: Association, tres: string, count: bigint): boolean {
  return holdsCount(row.grpTresMins, tres, count);
}

const isPrepaid = (component: Component): boolean => component.accounting === 'one';

/** Translates between an offering's limits and GrpTRESMins. */
export class LimitPolicy {
  private readonly components: readonly Component[];

  constructor(
    private readonly configuration: Configuration,
    private readonly knownTres: ReadonlySet<string>,
  ) {
    this.components = configuration.components;
  }

  /** A `usage` component starts with the limit in the configuration. */
  onCreate(resource: Resource): Minutes {
    const limits: Record<string, number> = {};
    for (const { type, accounting, limit } of this.components) {
      const value = accounting === 'usage' ? limit : resource.limits[type];
      if (value !== undefined) limits[type] = value;
    }
    return this.writable({ ...resource, limits });
  }

  /** One TRES that the cluster does not know would make it reject the whole command. */
  writable(resource: Resource): Minutes {
    const minutes = this.minutesFor(resource);
    for (const tres of minutes.keys()) {
      if (this.knownTres.has(tres)) continue;
      minutes.delete(tres);
      this.configuration.log.warn(
        { allocation: resource.backendId },
        `The cluster has no TRES ${tres}, so that limit is not set`,
      );
    }
    return minutes;
  }

  /** What a soft delete leaves. */
  zeroes(): Minutes {
    return new Map(this.tresOf(this.components).map((tres) => [tres, 0n]));
  }

  /** Also lifts the zeroes of a soft delete from the TRES that have no limit of their own. */
  onRestore(resource: Resource, row: Association): Minutes {
    const all = this.tresOf(this.components);
    const zeroed = all.every((tres) => holds(row, tres, 0n)) ? all : [];
    return new Map([
      ...zeroed.map((tres) => [tres, NO_LIMIT] as const),
      ...this.onCreate(resource),
    ]);
  }

  /** The limits that can be copied into Waldur without changing their meaning. */
  inWaldurUnits(
    resource: Resource | undefined,
    rows: readonly Association[],
  ): Record<string, number | null> {
    const limits: Record<string, number | null> = {};
    if (this.isPeriodic || isMapped(this.components)) return limits;
    const wanted = resource && this.minutesFor(resource);
    for (const component of this.components) {
      const tres = lowerCase(component.type);
      if (isPrepaid(component) || !this.knownTres.has(tres)) continue;
      const values = unique(
        rows.map((row) => {
          const reading = row.grpTresMins.get(tres);
          if (reading === undefined) return null;
          if (reading.slack > 0n) return undefined;
          if (reading.value === wanted?.get(tres)) return resource?.limits[component.type];
          return convertBack(reading, component);
        }),
      );
      if (values.length === 1 && values[0] !== undefined) limits[component.type] = values[0];
    }
    return limits;
  }

  /** Limits that Waldur owns and that the core cannot compare, as they are not reported to it. */
  adjustments(resource: Resource, rows: readonly Association[]): Adjustment<Detail>[] {
    if (this.isPeriodic) return [];
    const reported = this.inWaldurUnits(resource, rows);
    const owned = this.tresOf(
      this.configuration.settings.limit_sync_direction === 'a_to_b'
        ? this.components.filter((component) => !Object.hasOwn(reported, component.type))
        : this.components.filter(isPrepaid),
    );
    const drifted = new Map(
      [...this.minutesFor(resource)].filter(
        ([tres, count]) => owned.includes(tres) && !rows.every((row) => holds(row, tres, count)),
      ),
    );
    if (drifted.size === 0) return [];
    const tres = [...drifted.keys()].sort();
    const from = tres
      .map((name) => `${name}=${rows[0]?.grpTresMins.get(name)?.value.toString() ?? 'none'}`)
      .join(',');
    const to = formatTres(drifted);
    return [{ setting: 'GrpTRESMins', from, to, detail: { kind: 'limits', tres } }];
  }

  /** A periodic policy sets limits with carry-over and grace, which are not the resource's. */
  private get isPeriodic(): boolean {
    return this.configuration.settings.periodic_limits?.enabled === true;
  }

  private minutesFor(resource: Resource): Map<string, bigint> {
    const minutes = toBackendLimits(this.effectiveLimits(resource), this.components);
    return new Map([...minutes].map(([tres, count]) => [lowerCase(tres), count]));
  }

  /** A prepaid limit is by the month. Under a mapping, `usage` components limit nothing. */
  private effectiveLimits(resource: Resource): Limits {
    const limits: Record<string, number> = {};
    for (const component of this.components) {
      const value = resource.limits[component.type];
      if (value === undefined) continue;
      if (component.accounting === 'usage' && isMapped(this.components)) continue;
      const months = isPrepaid(component) ? prepaidMonths(resource) : 1;
      limits[component.type] = Decimal.mul(value, months).toNumber();
    }
    return limits;
  }

  private tresOf(components: readonly Component[]): string[] {
    const names = components.flatMap((one) => [...backendFactors(one, this.components).keys()]);
    return unique(names.map(lowerCase)).filter((tres) => this.knownTres.has(tres));
  }
}

function convertBack({ value }: Reading, { unitFactor }: Component): number | undefined {
  const limit = Decimal.div(value.toString(), unitFactor).trunc().toNumber();
  return Number.isSafeInteger(limit) ? limit : undefined;
}
