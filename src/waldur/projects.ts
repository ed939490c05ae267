import { z } from 'zod';
import type { WaldurClient } from './client.js';
import { hasStatus } from './errors.js';
import { fieldsOf, Uuid } from './fields.js';

/** Waldur leaves out the last two before 8.1, which is not the same as null. */
export const ProjectDetails = z.object({
  uuid: Uuid,
  oecd_fos_2007_code: z.string().nullish(),
  is_industry: z.boolean().nullish(),
  science_sub_domain_code: z.string().nullish(),
  end_date_updated_at: z.string().nullish(),
});
export type ProjectDetails = z.infer<typeof ProjectDetails>;

const FEW_PROJECTS = 5;

export async function readProjectDetails(
  waldur: WaldurClient,
  providerUuid: string | undefined,
  uuids: readonly string[],
): Promise<Map<string, ProjectDetails>> {
  if (providerUuid === undefined) return new Map();
  const path = `marketplace-service-providers/${providerUuid}/projects/`;
  const distinct = [...new Set(uuids)];
  const lists = (distinct.length > FEW_PROJECTS ? [undefined] : distinct).map((query) =>
    waldur.list(path, ProjectDetails, { query, field: fieldsOf(ProjectDetails) }),
  );
  try {
    return new Map((await Promise.all(lists)).flat().map((row) => [row.uuid, row]));
  } catch (error) {
    if (hasStatus(error, 403, 404)) return new Map();
    throw error;
  }
}
