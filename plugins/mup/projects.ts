import {
  BackendError,
  OptionalText,
  z,
  type Allocation,
  type Resource,
} from 'waldur-site-agent/sdk';
import { Refusal, route } from './client.js';
import type { Portal } from './portal.js';
import { canRegister, ensureUser } from './users.js';

const PROJECT_DAYS = 365;
const DAY_MS = 86_400_000;

const Project = z.object({
  id: z.int(),
  active: z.boolean().nullish(),
  pi: OptionalText,
  grant_number: OptionalText,
});
export type Project = z.infer<typeof Project>;

/** `EHPC / 2026A07 / Ocean` has the grant 2026A07. Empty if the name has none. */
export function grantIn(projectName: string): string {
  return projectName.split('/')[1]?.trim() ?? '';
}

export function readProject({ mup }: Portal, id: number): Promise<Project> {
  return mup.get(route`projects/view/${id}`, Project);
}

export async function findProject(
  { mup }: Portal,
  resource: Resource,
): Promise<Project | undefined> {
  const grant = grantIn(resource.project.name);
  return grant === '' ? undefined : mup.find(route`projects/by-grant/${grant}`, Project);
}

async function researchFieldOf(portal: Portal, { project }: Resource): Promise<number> {
  const { research_field_mapping: mapping, default_research_field: fallback } = portal.settings;
  if (Object.keys(mapping).length === 0) return fallback;
  const details = await portal.projectDetails([project.uuid]);
  const code = details.get(project.uuid)?.oecd_fos_2007_code ?? '';
  return mapping[code] ?? mapping[code.replace(/\..*/, '')] ?? fallback;
}

function dayFromNow(days: number): string {
  return new Date(Date.now() + days * DAY_MS).toISOString().slice(0, 'YYYY-MM-DD'.length);
}

async function addProject(portal: Portal, resource: Resource, pi: string): Promise<Project> {
  const { name, description } = resource.project;
  const body = {
    title: name,
    description: description || `Waldur project ${name}`,
    pi,
    co_pi: '',
    science_field: await researchFieldOf(portal, resource),
    start_date: dayFromNow(0),
    end_date: dayFromNow(PROJECT_DAYS),
    agency: portal.settings.default_agency,
    grant_number: grantIn(name),
    max_storage: portal.settings.default_storage_limit,
    ai_included: false,
  };
  return portal.mup.ask('POST', route`projects/add/`, body, Project);
}

/** The grant's project, or what it is waiting for. */
export async function ensureProject(
  portal: Portal,
  resource: Allocation,
): Promise<Project | { waitsFor: string }> {
  if (grantIn(resource.project.name) === '') {
    throw new BackendError(
      'The name of the project has no grant number. It must read "<call> / <grant number> / <title>".',
    );
  }
  const existing = await findProject(portal, resource);
  if (existing) return existing;

  const pi = resource.members.find(({ person }) => person?.roles.includes('PROJECT.MANAGER'));
  if (!pi || !canRegister(pi)) {
    return { waitsFor: 'a project manager with an e-mail address and an account in state OK' };
  }
  const user = await ensureUser(portal, pi);
  try {
    return await addProject(portal, resource, user?.email ?? pi.person.email);
  } catch (error) {
    if (user || !(error instanceof Refusal)) throw error;
    return { waitsFor: `the approval of its principal investigator (${error.message})` };
  }
}
