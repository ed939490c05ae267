import type { Adjustment, Resource } from 'waldur-site-agent/sdk';
import { configuredName, lowerCase, unique } from '../cluster/names.js';
import type { Marks } from '../cluster/qos.js';
import type { Association } from '../cluster/tree.js';
import { catalogueNames } from '../qos/catalogue.js';
import type { Settings } from '../settings.js';
import type { Configuration } from '../site.js';
import type { Detail, WantedQos } from './adjustment.js';
import { accountOf } from './hierarchy.js';
import { additionalQos, markedQos, ownQosOf, templatesOf } from './own-qos.js';

interface Status {
  readonly adjustments: Adjustment<Detail>[];
  /** The account's QoS once the adjustments are made. */
  readonly qos: string;
}

export function isQosEnforced({ settings, offering }: Configuration): boolean {
  if (settings.qos_enforcement_enabled !== true) return false;
  return settings.enforce_offering_qos ?? offering.pluginOptions.enforce_qos === true;
}

export const hasQos = (row: Association, { qos, defaultQos }: WantedQos): boolean =>
  row.defaultQos === (defaultQos ?? row.defaultQos) &&
  row.qos.length === qos.length &&
  qos.every((name) => row.qos.includes(name));

export const isBlocked = (row: Association): boolean => row.grpSubmitJobs === '0';

function qosList(setting: string | null): string[] {
  return unique(
    configuredName(setting)
      ?.split(',')
      .map((name) => name.trim()) ?? [],
  );
}

/** What an active allocation may use beside its own QoS. */
export function activeQos(settings: Settings): string[] {
  const allowed = settings.qos_policy?.allowed;
  if (allowed) return unique(allowed.map(lowerCase));
  if (settings.qos_default) return qosList(settings.qos_default);
  const reserved = [...qosList(settings.qos_downscaled), ...qosList(settings.qos_paused)];
  const open = catalogueNames(settings).filter((name) => !reserved.includes(name));
  // Beside templates, `normal` would be a way round their limits.
  return open.length > 0 || templatesOf(settings).length > 0 ? open : ['normal'];
}

function qosFor(settings: Settings, status: Resource['status']): string[] {
  return status === 'active' ? activeQos(settings) : qosList(settings[`qos_${status}`]);
}

/** The names of the QoS that the agent uses and the site has to provide, by setting. */
export function configuredQos(settings: Settings): Record<string, string[]> {
  const declared = catalogueNames(settings);
  const used = Object.entries({
    [settings.qos_policy?.allowed ? 'qos_policy.allowed' : 'qos_default']: activeQos(settings),
    qos_downscaled: qosFor(settings, 'downscaled'),
    qos_paused: qosFor(settings, 'paused'),
    'qos_management.additional_qos': additionalQos(settings),
  });
  return Object.fromEntries(
    used.map(([key, names]) => [key, names.filter((name) => !declared.includes(name))]),
  );
}

/**
 * What the account's QoS should be, unless it is to stay. A QoS that merely has the account's name
 * may be the site's, or may never have been in force, so it is kept where attached but never added.
 */
export function wantedQos(
  configuration: Configuration,
  resource: Resource,
  rows: readonly Association[],
  marks: Marks,
): WantedQos | undefined {
  const { settings } = configuration;
  const isEnforced = isQosEnforced(configuration);
  const held = rows[0]?.qos ?? [];
  const base = isEnforced ? held : qosFor(settings, resource.status);
  if (!isEnforced && resource.status !== 'active')
    return base.length > 0 ? { qos: base } : undefined;

  const own = markedQos(settings, accountOf(resource), marks);
  const chosen = isEnforced ? undefined : configuredName(settings.qos_policy?.default ?? null);
  const kept = ownQosOf(settings, accountOf(resource))
    .map(({ name }) => name)
    .filter((name) => held.includes(name));
  if (own.length > 0) {
    const qos = unique([...base, ...own, ...kept, ...additionalQos(settings)]);
    return { qos, defaultQos: chosen ?? own[0] };
  }
  if (isEnforced) return undefined;
  if (kept.length > 0) {
    const extras = additionalQos(settings).filter((name) => held.includes(name));
    return { qos: unique([...base, ...kept, ...extras]), defaultQos: chosen };
  }
  if (base.length === 0) return undefined;
  return { qos: base, defaultQos: settings.qos_policy ? (chosen ?? base[0]) : undefined };
}

/** Members have a QoS of their own under enforcement, which the account's would not reach. */
function submissionAdjustments(
  resource: Resource,
  rows: readonly Association[],
): Adjustment<Detail>[] {
  const blocked = resource.status !== 'active';
  const wrong = rows.find((row) => isBlocked(row) !== blocked);
  if (!wrong) return [];
  const from = wrong.grpSubmitJobs || 'none';
  const to = blocked ? '0' : 'none';
  return [{ setting: 'GrpSubmitJobs', from, to, detail: { kind: 'submission', blocked } }];
}

function qosStatus(rows: readonly Association[], wanted: WantedQos | undefined): Status {
  if (!wanted) return { qos: rows[0]?.qos.join(',') ?? '', adjustments: [] };
  const to = wanted.qos.toSorted().join(',');
  const wrong = rows.find((row) => !hasQos(row, wanted));
  if (!wrong) return { qos: to, adjustments: [] };
  const detail = { kind: 'qos', ...wanted } as const;
  const shown = hasQos(wrong, { qos: wanted.qos })
    ? { setting: 'DefaultQOS', from: wrong.defaultQos || 'none', to: wanted.defaultQos ?? 'none' }
    : { setting: 'QoS', from: wrong.qos.join(','), to };
  return { qos: to, adjustments: [{ ...shown, detail }] };
}

/** What makes the account active, downscaled or paused. `rows` are its own, one for each cluster. */
export function statusOf(
  configuration: Configuration,
  resource: Resource,
  rows: readonly Association[],
  marks: Marks,
): Status {
  const wanted = wantedQos(configuration, resource, rows, marks);
  const { qos, adjustments } = qosStatus(rows, wanted);
  if (isQosEnforced(configuration)) {
    return { qos, adjustments: [...adjustments, ...submissionAdjustments(resource, rows)] };
  }
  if (!wanted && resource.status !== 'active') {
    configuration.log.error(
      { allocation: resource.backendId },
      `The allocation is ${resource.status}, but qos_${resource.status} is not set, so its QoS stays`,
    );
  }
  return { qos, adjustments };
}
