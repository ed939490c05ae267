/** The fields in which a resource or a project differs between A and B. */
import type { Adjustment, ProjectDetails, Resource } from 'waldur-site-agent/sdk';
import { projectInKey, projectKey } from '../ids.js';
import type { Settings } from '../settings.js';
import type { TargetProject } from '../target/projects.js';
import { isSettled, type TargetResource } from '../target/resources.js';
import type { FieldWrite } from './detail.js';
import type { SourceResource } from './source.js';

type Value = string | boolean | null;

interface EndDate {
  readonly date: string | null;
  readonly updatedAt: string | null | undefined;
}

const PLACES = { a: 'in Waldur', b: 'on the target' };

function adjustment(setting: string, from: Value, detail: FieldWrite): Adjustment<FieldWrite> {
  return {
    setting,
    from: String(from ?? ''),
    to: String(detail.value ?? ''),
    bestEffort: true,
    detail,
  };
}

/** The side whose end date has to give way, if any. */
function loser(
  { end_date_sync_direction: direction }: Settings,
  a: EndDate,
  b: EndDate,
): 'a' | 'b' | undefined {
  if (a.date === b.date || direction === 'disabled') return undefined;
  if (direction !== 'bidirectional') return direction === 'a_to_b' ? 'b' : 'a';
  const lead = (Date.parse(a.updatedAt ?? '') || 0) - (Date.parse(b.updatedAt ?? '') || 0);
  if (lead === 0) return undefined;
  return lead > 0 ? 'b' : 'a';
}

export function resourceDifferences(
  settings: Settings,
  source: SourceResource,
  target: TargetResource,
): Adjustment<FieldWrite>[] {
  const differences: Adjustment<FieldWrite>[] = [];
  if (target.backend_id !== '' && target.backend_id !== source.effective_id) {
    const detail = { kind: 'effective-id', uuid: source.uuid, value: target.backend_id } as const;
    differences.push(adjustment('effective_id in Waldur', source.effective_id, detail));
  }
  const [a, b] = [source, target].map((row) => ({
    date: row.end_date,
    updatedAt: row.end_date_updated_at,
  }));
  const side = a && b && isSettled(target) ? loser(settings, a, b) : undefined;
  if (side) {
    const [stale, fresh] = side === 'a' ? [source, target] : [target, source];
    const detail = { kind: 'end-date', side, uuid: stale.uuid, value: fresh.end_date } as const;
    differences.push(adjustment(`end date ${PLACES[side]}`, stale.end_date, detail));
  }
  return differences;
}

/** `details` are missing when A's token may not read them, and B's then stay. */
export function projectDifferences(
  settings: Settings,
  resource: Resource,
  details: ProjectDetails | undefined,
  target: TargetProject,
): Adjustment<FieldWrite>[] {
  const { project } = resource;
  const write = (
    side: 'a' | 'b',
    field: string,
    from: Value | undefined,
    value: Value | undefined,
  ): Adjustment<FieldWrite>[] => {
    if (from === undefined || value === undefined || (from ?? '') === (value ?? '')) return [];
    const uuid = side === 'a' ? project.uuid : target.uuid;
    return [
      adjustment(`project ${field} ${PLACES[side]}`, from, {
        kind: 'project',
        side,
        uuid,
        field,
        value,
      }),
    ];
  };
  // Without A's details, its silence about when the date was set must not let B's date win.
  const isComparable =
    details !== undefined || settings.end_date_sync_direction !== 'bidirectional';
  const stale = loser(
    settings,
    { date: project.endDate, updatedAt: details?.end_date_updated_at },
    { date: target.end_date, updatedAt: target.end_date_updated_at },
  );
  const isOwn = projectInKey(target.backend_id) === project.uuid;
  return [
    ...write('b', 'backend_id', target.backend_id, isOwn ? projectKey(resource) : undefined),
    ...write('b', 'description', target.description, project.description || undefined),
    ...write('b', 'oecd_fos_2007_code', target.oecd_fos_2007_code, details?.oecd_fos_2007_code),
    ...write('b', 'is_industry', target.is_industry, details?.is_industry ?? undefined),
    ...write(
      'b',
      'science_sub_domain',
      target.science_sub_domain_code,
      details?.science_sub_domain_code,
    ),
    ...(isComparable && stale === 'a'
      ? write('a', 'end_date', project.endDate, target.end_date)
      : []),
    ...(isComparable && stale === 'b'
      ? write('b', 'end_date', target.end_date, project.endDate)
      : []),
  ];
}
