import { lowerCase } from '../cluster/names.js';
import type { Settings } from '../settings.js';

const DEFAULT_FLAGS = 'DenyOnLimit,NoDecay';

export interface QosDefinition {
  readonly name: string;
  /** As sacctmgr takes them, such as `MaxJobs=2`. */
  readonly settings: readonly string[];
}

export const managesQos = (settings: Settings): boolean =>
  settings.qos_management?.enabled === true;

/** The QoS that an allocation has for itself. The first is its default. */
export function ownQosOf({ qos_management: block }: Settings, account: string): QosDefinition[] {
  if (block?.enabled !== true) return [];
  const values = {
    Flags: block.flags ?? DEFAULT_FLAGS,
    GrpTRES: block.grp_tres,
    MaxJobs: block.max_jobs,
    MaxSubmit: block.max_submit,
    MaxWall: block.max_wall,
    MinTRESPerJob: block.min_tres_per_job,
  };
  const settings = Object.entries(values).flatMap(([key, value]) =>
    (value ?? '') === '' ? [] : [`${key}=${String(value)}`],
  );
  return [{ name: account, settings }];
}

export function ownQosNames(settings: Settings, account: string): string[] {
  return ownQosOf(settings, account).map(({ name }) => name);
}

/** The site's QoS that come with an allocation's own. */
export function additionalQos(settings: Settings): string[] {
  return managesQos(settings) ? (settings.qos_management?.additional_qos ?? []).map(lowerCase) : [];
}
