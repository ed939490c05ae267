import type { Customer, Project } from './records.js';
import { slugify } from './resources.js';
import { store, type World } from './world.js';

export type ProjectOptions = { customer: Customer } & Partial<Project>;

export function createProject(world: World, options: ProjectOptions): Project {
  const name = options.name ?? `Project ${world.projects.size + 1}`;
  return store(world.projects, {
    ...world.stamp(),
    name,
    slug: slugify(name),
    description: '',
    backendId: '',
    oecdCode: null,
    isIndustry: false,
    scienceSubDomain: null,
    endDate: null,
    endDateUpdatedAt: null,
    visibleToProvider: true,
    roles: [],
    resources: [],
    ...options,
  });
}

export function setProjectEndDate(world: World, project: Project, endDate: string | null): void {
  if (endDate === project.endDate) return;
  project.endDate = endDate;
  project.endDateUpdatedAt = world.clock.now();
  world.touch(project);
}
