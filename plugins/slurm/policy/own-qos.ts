import { lowerCase } from '../cluster/names.js';
import type { Marks } from '../cluster/qos.js';
import type { Template } from '../qos/settings.js';
import type { Settings } from '../settings.js';

const DEFAULT_FLAGS = 'DenyOnLimit,NoDecay';
const MARK = 'waldur-allocation';

/** A QoS is an allocation's own only if it has both this name and this description. */
export interface Identity {
  readonly name: string;
  readonly mark: string;
}

const managesQos = (settings: Settings): boolean => settings.qos_management?.enabled === true;

export const templatesOf = (settings: Settings): Template[] =>
  settings.qos_policy?.per_allocation ?? [];

/** The suffix is in the mark too, or the account `x-b` would take the QoS `x-b` of account `x`. */
export function identityOf(account: string, suffix: string): Identity {
  return { name: account + lowerCase(suffix), mark: MARK + lowerCase(suffix) };
}

/** The QoS that an allocation has for itself. `qos_management` is one template with no suffix. */
export function ownQosOf(settings: Settings, account: string): Identity[] {
  const suffixes = managesQos(settings) ? [''] : templatesOf(settings).map(({ suffix }) => suffix);
  return suffixes.map((suffix) => identityOf(account, suffix));
}

export const ownMarks = (settings: Settings): string[] =>
  ownQosOf(settings, '').map(({ mark }) => mark);

export const isOwn = ({ name, mark }: Identity, marks: Marks): boolean => marks.get(name) === mark;

/** The names of those that exist and are the allocation's. */
export function markedQos(settings: Settings, account: string, marks: Marks): string[] {
  return ownQosOf(settings, account)
    .filter((qos) => isOwn(qos, marks))
    .map(({ name }) => name);
}

/** What `qos_management` creates a QoS with, as sacctmgr takes it, such as `MaxJobs=2`. */
export function managedQosSettings({ qos_management: block }: Settings): string[] | undefined {
  if (block?.enabled !== true) return undefined;
  const values = {
    Flags: block.flags ?? DEFAULT_FLAGS,
    GrpTRES: block.grp_tres,
    MaxJobs: block.max_jobs,
    MaxSubmit: block.max_submit,
    MaxWall: block.max_wall,
    MinTRESPerJob: block.min_tres_per_job,
  };
  return Object.entries(values).flatMap(([key, value]) =>
    (value ?? '') === '' ? [] : [`${key}=${String(value)}`],
  );
}

/** The site's QoS that come with an allocation's own. */
export function additionalQos(settings: Settings): string[] {
  return managesQos(settings) ? (settings.qos_management?.additional_qos ?? []).map(lowerCase) : [];
}
