import {
  asError,
  TransientError,
  type Adjustment,
  type Allocation,
  type Observation,
  type ProjectDetails,
} from 'waldur-site-agent/sdk';
import { Mapping } from './components.js';
import type { Link } from './link.js';
import { aliasesOf, grantsOf, rolesOf } from './people/identity.js';
import type { Detail, FieldWrite } from './sync/detail.js';
import { projectDifferences, resourceDifferences } from './sync/differences.js';
import { readRefusals } from './sync/refusals.js';
import { readSources, type SourceResource } from './sync/source.js';
import { checkAccess } from './target/orders.js';
import { listGrants, readProjects, type Grant, type TargetProject } from './target/projects.js';
import { rowOf, type Found } from './target/read-each.js';
import { isSettled, liveTarget, readResources, type TargetResource } from './target/resources.js';

/** All that one `observe` reads from both sides. */
interface Snapshot {
  readonly targets: Found<TargetResource>;
  readonly projects: Found<TargetProject>;
  readonly grants: Found<Grant[]>;
  readonly sources: Found<SourceResource>;
  readonly details: ReadonlyMap<string, ProjectDetails>;
  readonly isRefused: (write: FieldWrite) => boolean;
}

async function readSnapshot(link: Link, allocations: readonly Allocation[]): Promise<Snapshot> {
  const [targets, sources, details, isRefused] = await Promise.all([
    readResources(link, allocations),
    readSources(link, allocations),
    link.projectDetails(allocations.map(({ project }) => project.uuid)),
    readRefusals(link.state),
  ]);
  if ([...targets.values()].includes('gone')) await checkAccess(link);
  const live = [...targets.values()].flatMap((target) =>
    target === 'gone' || target instanceof Error || target.state === 'Terminated' ? [] : target,
  );
  const uuids = [...new Set(live.map((target) => target.project_uuid))];
  // B has no list of several projects' members that a consumer can rely on.
  const [projects, grants] = await Promise.all([
    readProjects(link, uuids),
    Promise.all(
      uuids.map(async (uuid) => [uuid, await listGrants(link, uuid).catch(asError)] as const),
    ),
  ]);
  return { targets, projects, grants: new Map(grants), sources, details, isRefused };
}

function roleDifferences(
  { settings }: Link,
  { members }: Allocation,
  grants: readonly Grant[],
): Adjustment<Detail>[] {
  return members.flatMap((member) => {
    const held = grantsOf(settings, member, grants);
    const own = held.filter((grant) => grant.user_uuid === held[0]?.user_uuid);
    const from = [...new Set(own.map((grant) => grant.role_name))].sort().join(', ');
    const to = rolesOf(settings, member).join(', ');
    // A service or course account has no role on A to follow.
    if (!own[0] || !member.person || from === to) return [];
    const detail = { kind: 'roles', member } as const;
    return [{ setting: `role of ${own[0].user_username}`, from, to, bestEffort: true, detail }];
  });
}

function observeOne(
  link: Link,
  snapshot: Snapshot,
  allocation: Allocation,
  seenProjects: Set<string>,
): Observation<Detail> {
  const { settings } = link;
  const target = liveTarget(snapshot.targets, allocation);
  if (!target) return { state: 'absent' };
  const project = rowOf(snapshot.projects, target.project_uuid);
  const grants = rowOf(snapshot.grants, target.project_uuid);
  const source = rowOf(snapshot.sources, allocation.uuid);
  if (!project || !grants || !source) throw new TransientError('it changed while it was read');

  // What concerns a project goes with the first of its resources.
  const isFirst = !seenProjects.has(project.uuid);
  seenProjects.add(project.uuid);
  const details = snapshot.details.get(allocation.project.uuid);
  const fields = [
    ...resourceDifferences(settings, source, target),
    ...(isFirst ? projectDifferences(settings, allocation, details, project) : []),
  ];
  return {
    state: 'present',
    members: [...new Set(grants.map((grant) => grant.user_username))],
    aliases: aliasesOf(settings, grants),
    limits: isSettled(target)
      ? new Mapping(link.components).back(allocation.limits, target.limits)
      : {},
    adjustments: [
      ...roleDifferences(link, allocation, grants),
      ...fields.filter(({ detail }) => !snapshot.isRefused(detail)),
    ],
    metadata: { waldur_b_resource_uuid: allocation.backendId },
  };
}

export async function observe(
  link: Link,
  allocations: readonly Allocation[],
): Promise<Observation<Detail>[]> {
  const snapshot = await readSnapshot(link, allocations);
  const seenProjects = new Set<string>();
  return allocations.map((allocation) => {
    try {
      return observeOne(link, snapshot, allocation, seenProjects);
    } catch (thrown) {
      return { state: 'unreadable', error: asError(thrown) };
    }
  });
}
