import {
  Decimal,
  toBackendLimits,
  type Adjustment,
  type Component,
  type Resource,
} from 'waldur-site-agent/sdk';
import { lowerCase } from '../cluster/names.js';
import type { Marks } from '../cluster/qos.js';
import type { Detail } from '../policy/adjustment.js';
import { accountOf } from '../policy/hierarchy.js';
import { identityOf, isOwn, templatesOf } from '../policy/own-qos.js';
import type { Settings } from '../settings.js';
import type { Site } from '../site.js';
import { driftOf, type DeclaredQos, type HeldQos } from './keep.js';
import type { Template } from './settings.js';

export type TemplatedQos = Required<DeclaredQos>;

export const isPool = ({ qos_policy }: Settings, { type }: Component): boolean =>
  qos_policy?.pools?.includes(type) === true;

function orderedPools({ pools }: Site, resource: Resource): Map<string, bigint> {
  const limits: Record<string, number> = {};
  for (const { type, accounting, limit } of pools) {
    const value = resource.limits[type] ?? (accounting === 'usage' ? limit : undefined);
    if (value !== undefined) limits[type] = value;
  }
  return toBackendLimits(limits, pools);
}

/** The pools replace the template's own figures, which stand for what was not ordered. */
function groupLimits(template: Template, ordered: Map<string, bigint>): Record<string, number> {
  const limits = new Map<string, number>();
  for (const [tres, count] of Object.entries(template.grp_tres ?? {})) {
    limits.set(lowerCase(tres), count);
  }
  for (const [tres, count] of ordered) {
    const scaled = Decimal.mul(count.toString(), template.pool_factor);
    limits.set(lowerCase(tres), scaled.trunc().toNumber());
  }
  for (const [tres, cap] of Object.entries(template.pool_cap ?? {})) {
    limits.set(lowerCase(tres), Math.min(cap, limits.get(lowerCase(tres)) ?? cap));
  }
  return Object.fromEntries(limits);
}

export function templatedQos(site: Site, resource: Resource): TemplatedQos[] {
  return templatesOf(site.settings).map((template) => ({
    ...identityOf(accountOf(resource), template.suffix),
    definition: { ...template, grp_tres: groupLimits(template, orderedPools(site, resource)) },
  }));
}

export function nameTaken({ name, mark }: TemplatedQos): string {
  return (
    `The QoS ${name} exists and is not this allocation's, so it is left as it is. ` +
    `To hand it over, give it the description ${mark}`
  );
}

export function templateAdjustments(
  site: Site,
  resource: Resource,
  held: HeldQos,
  marks: Marks,
): Adjustment<Detail>[] {
  return templatedQos(site, resource).flatMap((qos): Adjustment<Detail>[] => {
    const detail = { kind: 'own-qos', name: qos.name } as const;
    const drift = driftOf(held, qos);
    if (drift === 'missing') {
      return [{ setting: `QoS ${qos.name}`, from: 'missing', to: 'created', detail }];
    }
    if (isOwn(qos, marks)) {
      return drift.map(({ field, from, to }) => {
        return { setting: `${field} of QoS ${qos.name}`, from, to, detail };
      });
    }
    site.log.warn({ allocation: resource.backendId }, nameTaken(qos));
    return [];
  });
}

/** The marks as they will be once the missing QoS have been created. */
export function comingMarks(site: Site, resource: Resource, held: HeldQos, marks: Marks): Marks {
  const templated = templatedQos(site, resource);
  if (templated.length === 0) return marks;
  return new Map(
    templated.map(({ name, mark }) => [name, held.has(name) ? (marks.get(name) ?? '') : mark]),
  );
}
