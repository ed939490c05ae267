import { dashed, type Importable } from 'waldur-site-agent/sdk';
import { Mapping } from './components.js';
import { projectInKey } from './ids.js';
import type { Link } from './link.js';
import { listProjects } from './target/projects.js';
import { isSettled, listResources } from './target/resources.js';

/** A project that the agent made names its project on A. Any other is matched by its slug. */
export async function listImportable(link: Link): Promise<Importable[]> {
  const [resources, projects] = await Promise.all([listResources(link), listProjects(link)]);
  const byUuid = new Map(projects.map((project) => [project.uuid, project]));
  const mapping = new Mapping(link.components);
  return resources.filter(isSettled).flatMap((resource) => {
    const project = byUuid.get(resource.project_uuid);
    if (!project) return [];
    return {
      backendId: dashed(resource.uuid),
      projectSlug: project.slug,
      projectUuid: projectInKey(project.backend_id),
      limits: mapping.back({}, resource.limits),
    };
  });
}
