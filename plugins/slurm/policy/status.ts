import type { Adjustment, Resource } from 'waldur-site-agent/sdk';
import { configuredName, unique } from '../cluster/names.js';
import type { Association } from '../cluster/tree.js';
import type { Settings } from '../settings.js';
import type { Configuration } from '../site.js';
import type { Detail, WantedQos } from './adjustment.js';
import { accountOf } from './hierarchy.js';
import { additionalQos, ownQosNames } from './own-qos.js';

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

function qosFor(settings: Settings, status: Resource['status']): string[] {
  if (status !== 'active') return qosList(settings[`qos_${status}`]);
  return qosList(configuredName(settings.qos_default) ?? 'normal');
}

/** The names of the site's QoS that the agent uses, by setting. */
export function configuredQos(settings: Settings): Record<string, string[]> {
  return {
    qos_default: qosFor(settings, 'active'),
    qos_downscaled: qosFor(settings, 'downscaled'),
    qos_paused: qosFor(settings, 'paused'),
    'qos_management.additional_qos': additionalQos(settings),
  };
}

/**
 * What the account's QoS should be, unless it is to stay. A QoS that merely has the account's name
 * may be the site's, or may never have been in force, so it is kept where attached but never added.
 */
export function wantedQos(
  configuration: Configuration,
  resource: Resource,
  rows: readonly Association[],
  markedQos: ReadonlySet<string>,
): WantedQos | undefined {
  const { settings } = configuration;
  const isEnforced = isQosEnforced(configuration);
  const held = rows[0]?.qos ?? [];
  const base = isEnforced ? held : qosFor(settings, resource.status);
  if (!isEnforced && resource.status !== 'active')
    return base.length > 0 ? { qos: base } : undefined;

  const names = ownQosNames(settings, accountOf(resource));
  const own = names.filter((name) => markedQos.has(name));
  if (own.length > 0) {
    return { qos: unique([...base, ...own, ...additionalQos(settings)]), defaultQos: own[0] };
  }
  if (isEnforced) return undefined;
  const kept = [...names, ...additionalQos(settings)].filter((name) => held.includes(name));
  return { qos: unique([...base, ...(names.some((name) => held.includes(name)) ? kept : [])]) };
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
  return { qos: to, adjustments: [{ setting: 'QoS', from: wrong.qos.join(','), to, detail }] };
}

/** What makes the account active, downscaled or paused. `rows` are its own, one for each cluster. */
export function statusOf(
  configuration: Configuration,
  resource: Resource,
  rows: readonly Association[],
  markedQos: ReadonlySet<string>,
): Status {
  const wanted = wantedQos(configuration, resource, rows, markedQos);
  const { qos, adjustments } = qosStatus(rows, wanted);
  if (isQosEnforced(configuration)) {
    return { qos, adjustments: [...adjustments, ...submissionAdjustments(resource, rows)] };
  }
  if (!wanted) {
    configuration.log.error(
      { allocation: resource.backendId },
      `The allocation is ${resource.status}, but qos_${resource.status} is not set, so its QoS stays`,
    );
  }
  return { qos, adjustments };
}
