import type { Job, Role } from '../config/backends.js';
import type { Target } from '../waldur/targets.js';
import type { Site } from './site.js';

/** In the order in which they run. A failure of one does not stop the next. */
export const TASKS = [
  'lost-allocations',
  'orders',
  'upkeep',
  'members',
  'imports',
  'usage',
] as const;
export type Task = (typeof TASKS)[number];

export function taskOf({ kind }: Target): Task {
  if (kind === 'order') return 'orders';
  return kind === 'project' || kind === 'resource' || kind === 'user' ? 'members' : kind;
}

/** The job whose process and backend look after a target. */
export function jobOf(site: Site, target: Target): Job {
  const task = taskOf(target);
  if (task === 'imports') return site.leadJob;
  return task === 'lost-allocations' || task === 'upkeep' ? 'members' : task;
}

/** What a timed pass of a job looks at. */
export function targetsOf(site: Site, job: Job): Target[] {
  const seesToImports = job === site.leadJob && site.config.resource_import_enabled;
  return seesToImports ? [{ kind: job }, { kind: 'imports' }] : [{ kind: job }];
}

/** The backends whose upkeep is part of a whole membership pass. */
export function upkeepRoles({ config }: Site): Role[] {
  return config.backends.usernames instanceof Error ? ['members'] : ['usernames', 'members'];
}
