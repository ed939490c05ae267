import { lowerCase, unique } from '../cluster/names.js';
import { agrees, formatTres, NO_LIMIT, parseTres } from '../cluster/tres.js';
import { formatDuration, secondsOf } from './duration.js';
import type { Definition } from './settings.js';

/** A field of a QoS that is not as declared. */
export interface Difference {
  readonly field: string;
  readonly from: string;
  readonly to: string;
  /** What sacctmgr takes to set it right. */
  readonly value: string;
}

/** What `sacctmgr show qos` prints, by field. */
export type PrintedQos = ReadonlyMap<string, string>;

type Comparison = (
  printed: string,
  definition: Definition,
) => Omit<Difference, 'field'> | undefined;
type Getter<Value> = (definition: Definition) => Value | null | undefined;

/** The getter gives the value as Slurm would print it. `clear` is how Slurm is told "none". */
function text(get: Getter<string | number>, clear = '-1'): Comparison {
  return (from, definition) => {
    const to = String(get(definition) ?? '');
    return from === to ? undefined : { from, to, value: to || clear };
  };
}

function list(get: Getter<readonly string[]>, clear: string): Comparison {
  const inOrder = (names: readonly string[]): string => unique(names).sort().join(',');
  const compare = text((definition) => inOrder(get(definition) ?? []), clear);
  return (printed, definition) => compare(inOrder(printed.split(',')), definition);
}

/** Slurm rounds up to whole steps. */
function time(get: Getter<string>, stepSeconds: number): Comparison {
  return text((definition) => {
    const seconds = secondsOf(get(definition) ?? '');
    if (seconds === undefined) return undefined;
    return formatDuration(Math.ceil(seconds / stepSeconds) * stepSeconds);
  });
}

/** Setting one TRES keeps the others, so each that is not declared has to be cleared by name. */
function tres(get: Getter<Readonly<Record<string, number>>>): Comparison {
  return (printed, definition) => {
    const held = parseTres(printed);
    const declared = Object.entries(get(definition) ?? {});
    const wanted = new Map(declared.map(([name, count]) => [lowerCase(name), BigInt(count)]));
    const isHeld = ([name, count]: [string, bigint]): boolean => agrees(held.get(name), count);
    if (held.size === wanted.size && [...wanted].every(isHeld)) return undefined;
    const cleared = [...held.keys()].map((name) => [name, NO_LIMIT] as const);
    const value = formatTres(new Map([...cleared, ...wanted]));
    return { from: printed, to: formatTres(wanted), value };
  };
}

/** Slurm prints it as a time, but takes only seconds. */
const graceTime: Comparison = (from, { grace_time }) => {
  const to = formatDuration(grace_time ?? 0);
  return from === to ? undefined : { from, to, value: String(grace_time ?? 0) };
};

const COMPARISONS: Readonly<Record<string, Comparison>> = {
  Priority: text((qos) => qos.priority ?? 0),
  MaxWall: time((qos) => qos.max_wall, 60),
  GrpTRES: tres((qos) => qos.grp_tres),
  MaxTRESPerJob: tres((qos) => qos.max_tres_per_job),
  MaxTRESPerUser: tres((qos) => qos.max_tres_per_user),
  MinTRESPerJob: tres((qos) => qos.min_tres_per_job),
  GrpJobs: text((qos) => qos.grp_jobs),
  GrpSubmitJobs: text((qos) => qos.grp_submit_jobs),
  MaxJobsPerUser: text((qos) => qos.max_jobs_per_user),
  MaxSubmitJobsPerUser: text((qos) => qos.max_submit_jobs_per_user),
  MaxJobsPerAccount: text((qos) => qos.max_jobs_per_account),
  MaxSubmitJobsPerAccount: text((qos) => qos.max_submit_jobs_per_account),
  UsageFactor: text((qos) => (qos.usage_factor ?? 1).toFixed(6)),
  Flags: list((qos) => qos.flags, '-1'),
  Preempt: list((qos) => qos.preempt?.map(lowerCase), ''),
  PreemptMode: text((qos) => qos.preempt_mode ?? 'cluster'),
  PreemptExemptTime: time((qos) => qos.preempt_exempt_time, 1),
  GraceTime: graceTime,
};

export const FIELDS = Object.keys(COMPARISONS);

/** A QoS that was added without any setting. */
export const BLANK_QOS: PrintedQos = new Map([
  ['Priority', '0'],
  ['UsageFactor', '1.000000'],
  ['PreemptMode', 'cluster'],
  ['GraceTime', '00:00:00'],
]);

export function differences(printed: PrintedQos, definition: Definition): Difference[] {
  return Object.entries(COMPARISONS).flatMap(([field, compare]) => {
    const difference = compare(printed.get(field) ?? '', definition);
    return difference ? [{ field, ...difference }] : [];
  });
}
