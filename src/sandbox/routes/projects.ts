import { z } from 'zod';
import { anyUuidOf, contains, equals, STAMP_FILTERS } from '../http/filters.js';
import { keepFields, list, type Listing } from '../http/listing.js';
import { type Answer, NO_CONTENT, ok } from '../http/messages.js';
import { refusal, requirePermission } from '../http/refusal.js';
import {
  type Call,
  linkField,
  lookUp,
  newer,
  parseBody,
  referenced,
  type Routes,
  uuidField,
} from '../http/route.js';
import { offeringsInUse, owns, seesProject } from '../model/access.js';
import { createProject, setProjectEndDate } from '../model/projects.js';
import type { Project, ScienceSubDomain } from '../model/records.js';

const projectChange = z.object({
  name: z.string().min(1).max(500).optional(),
  description: z.string().max(4096).optional(),
  backend_id: z.string().max(255).optional(),
  end_date: z.iso.date().nullish(),
  oecd_fos_2007_code: z.string().nullish(),
  is_industry: z.boolean().optional(),
  science_sub_domain: uuidField.nullish(),
});
const newProject = projectChange
  .required({ name: true })
  .extend({ customer: linkField('customers') });

type ProjectChange = z.infer<typeof projectChange>;

export const PROJECTS: Listing<Project> = {
  render: (world, project) => ({
    url: world.link('projects', project),
    uuid: project.uuid,
    created: project.created,
    name: project.name,
    slug: project.slug,
    description: project.description,
    backend_id: project.backendId,
    oecd_fos_2007_code: project.oecdCode,
    is_industry: project.isIndustry,
    end_date: project.endDate,
    ...(world.isNewer && {
      end_date_updated_at: project.endDateUpdatedAt,
      science_sub_domain_code: project.scienceSubDomain?.code ?? null,
    }),
    customer_uuid: project.customer.uuid,
    customer_name: project.customer.name,
    customer_slug: project.customer.slug,
  }),
  filters: {
    ...STAMP_FILTERS,
    customer: anyUuidOf((row) => row.customer),
    backend_id: equals((row) => row.backendId),
    slug: equals((row) => row.slug),
    name: contains((row) => row.name),
    name_exact: equals((row) => row.name),
    query: contains((row) => `${row.uuid} ${row.name}`),
  },
};

function isVisible({ world, user }: Call, project: Project): boolean {
  return seesProject(user, project, [...world.offerings.values()]);
}

export function findProject(call: Call): Project {
  return lookUp(call, call.world.projects, (project) => isVisible(call, project));
}

export function findOwnProject(call: Call): Project {
  const project = findProject(call);
  requirePermission(owns(call.user, project.customer));
  return project;
}

/** Undefined when the field is left out, or unknown to the server. */
function readSubDomain(
  { world }: Call,
  change: ProjectChange,
): ScienceSubDomain | null | undefined {
  const uuid = world.isNewer ? change.science_sub_domain : undefined;
  return typeof uuid === 'string'
    ? referenced(world.scienceSubDomains, 'science_sub_domain', uuid)
    : uuid;
}

function readFields(call: Call, change: ProjectChange): Partial<Project> {
  const scienceSubDomain = readSubDomain(call, change);
  return {
    ...(change.name !== undefined && { name: change.name }),
    ...(change.description !== undefined && { description: change.description }),
    ...(change.backend_id !== undefined && { backendId: change.backend_id }),
    ...(change.oecd_fos_2007_code !== undefined && { oecdCode: change.oecd_fos_2007_code }),
    ...(change.is_industry !== undefined && { isIndustry: change.is_industry }),
    ...(scienceSubDomain !== undefined && { scienceSubDomain }),
  };
}

function create(call: Call): Answer {
  const { world, user } = call;
  const body = parseBody(call, newProject);
  const customer = referenced(world.customers, 'customer', body.customer);
  requirePermission(owns(user, customer));
  const project = createProject(world, { ...readFields(call, body), customer });
  setProjectEndDate(world, project, body.end_date ?? null);
  return { status: 201, body: PROJECTS.render(world, project) };
}

function patch(call: Call): Answer {
  const project = findOwnProject(call);
  const change = parseBody(call, projectChange);
  call.world.touch(Object.assign(project, readFields(call, change)));
  if (change.end_date !== undefined) setProjectEndDate(call.world, project, change.end_date);
  return ok(PROJECTS.render(call.world, project));
}

function remove(call: Call): Answer {
  const project = findOwnProject(call);
  if (offeringsInUse(project).length > 0) throw refusal(409, 'The project has active resources.');
  call.world.projects.delete(project.uuid);
  return NO_CONTENT;
}

export const projectRoutes: Routes = {
  'GET projects/': (call) => {
    const visible = [...call.world.projects.values()].filter((row) => isVisible(call, row));
    return list(call, visible, PROJECTS);
  },
  'GET projects/{uuid}/': (call) =>
    ok(keepFields(call, PROJECTS.render(call.world, findProject(call)))),
  'POST projects/': create,
  'PATCH projects/{uuid}/': patch,
  'DELETE projects/{uuid}/': remove,
  'GET science-sub-domains/': newer((call) =>
    list(call, [...call.world.scienceSubDomains.values()], {
      render: (_world, row) => ({ ...row }),
    }),
  ),
};
