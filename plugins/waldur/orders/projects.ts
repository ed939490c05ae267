import { groupBy, Uuid, z, type Resource } from 'waldur-site-agent/sdk';
import { projectInKey, projectKey } from '../ids.js';
import type { Link } from '../link.js';
import { listProjects, type TargetProject } from '../target/projects.js';
import { explainRefusal } from './track.js';

/** For each project of A, the UUID of its project on B. Each promise fails on its own. */
export type ProjectsOnB = ReadonlyMap<string, Promise<string>>;

/** Several offerings may share a project on B, so they take turns to look for it and make it. */
export function ensureProjects(link: Link, resources: readonly Resource[]): Promise<ProjectsOnB> {
  return link.exclusive('waldur-projects', async () => {
    const existing = await listProjects(link);
    const projects = new Map<string, Promise<string>>();
    for (const [uuid, [resource]] of groupBy(resources, ({ project }) => project.uuid)) {
      if (resource) projects.set(uuid, findOrMake(link, resource, existing));
    }
    await Promise.allSettled(projects.values());
    return projects;
  });
}

async function findOrMake(
  link: Link,
  resource: Resource,
  existing: readonly TargetProject[],
): Promise<string> {
  const { b, settings, targetCustomer, doubts } = link;
  const { project } = resource;
  const key = projectKey(resource);
  const found =
    existing.find((one) => one.backend_id === key) ??
    existing.find((one) => projectInKey(one.backend_id) === project.uuid);
  if (found) return found.uuid;

  const hasEndDate = project.endDate !== null && settings.end_date_sync_direction !== 'disabled';
  const body = {
    name: project.name,
    customer: b.urlOf(`customers/${targetCustomer}/`),
    backend_id: key,
    description: project.description,
    ...(hasEndDate && { end_date: project.endDate }),
  };
  const post = (): Promise<{ uuid: string }> =>
    b.create('projects/', body, z.object({ uuid: Uuid }));
  return (await doubts.post(key, post).catch(explainRefusal)).uuid;
}
