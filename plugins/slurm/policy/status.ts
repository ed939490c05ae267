import type { Adjustment, Resource } from 'waldur-site-agent/sdk';
import { configuredName, unique } from '../cluster/names.js';
import type { Association } from '../cluster/tree.js';
import type { Configuration } from '../site.js';
import type { Detail } from './adjustment.js';

interface Status {
  readonly adjustments: Adjustment<Detail>[];
  /** The account's QoS once the adjustments are made. */
  readonly qos: string;
}

export function isQosEnforced({ settings, offering }: Configuration): boolean {
  if (settings.qos_enforcement_enabled !== true) return false;
  return settings.enforce_offering_qos ?? offering.pluginOptions.enforce_qos === true;
}

export const hasQos = (row: Association, qos: readonly string[]): boolean =>
  row.qos.length === qos.length && qos.every((name) => row.qos.includes(name));

export const isBlocked = (row: Association): boolean => row.grpSubmitJobs === '0';

function qosFor({ settings }: Configuration, status: Resource['status']): string[] | undefined {
  const list = {
    active: configuredName(settings.qos_default) ?? 'normal',
    downscaled: configuredName(settings.qos_downscaled),
    paused: configuredName(settings.qos_paused),
  }[status];
  return list === undefined ? undefined : unique(list.split(',').map((name) => name.trim()));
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

/** What makes the account active, downscaled or paused. `rows` are its own, one for each cluster. */
export function statusOf(
  configuration: Configuration,
  resource: Resource,
  rows: readonly Association[],
): Status {
  const current = rows[0]?.qos.join(',') ?? '';
  if (isQosEnforced(configuration)) {
    return { qos: current, adjustments: submissionAdjustments(resource, rows) };
  }
  const qos = qosFor(configuration, resource.status);
  if (!qos) {
    configuration.log.error(
      { allocation: resource.backendId },
      `The allocation is ${resource.status}, but qos_${resource.status} is not set, so its QoS stays`,
    );
    return { qos: current, adjustments: [] };
  }
  const to = qos.toSorted().join(',');
  const wrong = rows.find((row) => !hasQos(row, qos));
  if (!wrong) return { qos: to, adjustments: [] };
  const from = wrong.qos.join(',');
  return { qos: to, adjustments: [{ setting: 'QoS', from, to, detail: { kind: 'qos', qos } }] };
}
