import { hasStatus } from '../../waldur/errors.js';
import { getResource, listResources, type ResourceRow } from '../../waldur/resources.js';
import { uuidsOf, type Target } from '../../waldur/targets.js';
import { FEW, type Pass } from '../pass.js';
import { readProjectRoles } from './project-roles.js';

/** In any other state an order is at work on the resource, or it is gone. */
export const SYNCED_STATES: readonly string[] = ['OK', 'Erred'];

/** Another portal may need the team before it finishes an order, which can take days. */
function statesOf({ teams }: Pass): readonly string[] {
  return teams ? [...SYNCED_STATES, 'Creating'] : SYNCED_STATES;
}

/** The resources that the targets concern. Those of one project share a team, and come together. */
export async function readScope(pass: Pass, targets: readonly Target[]): Promise<ResourceRow[]> {
  const rows = await readCandidates(pass, targets);
  return rows.filter((row) => row.backend_id !== '' && statesOf(pass).includes(row.state));
}

async function readCandidates(pass: Pass, targets: readonly Target[]): Promise<ResourceRow[]> {
  const list = (project?: string): Promise<ResourceRow[]> =>
    listResources(pass.waldur, pass.offering.uuid, {
      state: statesOf(pass),
      project_uuid: project,
    });
  if (targets.some((target) => target.kind === 'members')) return list();

  const ofUsers = await projectsOfUsers(pass, uuidsOf(targets, 'user'));
  if (ofUsers === 'any') return list();
  const projects = new Set([...uuidsOf(targets, 'project'), ...ofUsers]);
  const resources = new Set(uuidsOf(targets, 'resource'));

  if (projects.size + resources.size > FEW) {
    const all = await list();
    for (const row of all) if (resources.has(row.uuid)) projects.add(row.project_uuid);
    return all.filter((row) => projects.has(row.project_uuid));
  }
  for (const project of await projectsOfResources(pass, [...resources])) projects.add(project);
  const lists = [...projects].map(async (project) =>
    (await list(project)).filter((row) => row.project_uuid === project),
  );
  return (await Promise.all(lists)).flat();
}

async function projectsOfUsers(pass: Pass, users: readonly string[]): Promise<string[] | 'any'> {
  if (users.length > FEW) return 'any';
  const roleLists = await Promise.all(users.map((user) => readProjectRoles(pass, { user })));
  // No role may also mean a private offering, whose projects that list leaves out.
  if (roleLists.some((roles) => !roles?.length)) return 'any';
  return roleLists.flatMap((roles) => roles ?? []).map((role) => role.project_uuid);
}

async function projectsOfResources(pass: Pass, uuids: readonly string[]): Promise<string[]> {
  const projects = uuids.map(async (uuid) => {
    try {
      return [(await getResource(pass.waldur, uuid)).project_uuid];
    } catch (error) {
      if (hasStatus(error, 404)) return [];
      throw error;
    }
  });
  return (await Promise.all(projects)).flat();
}
