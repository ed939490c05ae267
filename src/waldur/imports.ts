import { z } from 'zod';
import type { WaldurClient } from './client.js';
import { Text, Uuid } from './fields.js';
import type { ErrorReport } from './orders.js';

const REQUESTS = 'backend-resource-requests/';
const OFFERS = 'backend-resources/';
/** `Processing` is a request that an agent began and did not finish. */
const OPEN_STATES = ['Sent', 'Processing'];

const ImportRequest = z.object({ uuid: Uuid, state: z.string() });
export type ImportRequest = z.infer<typeof ImportRequest>;

export async function listOpenImportRequests(
  waldur: WaldurClient,
  offeringUuid: string,
): Promise<ImportRequest[]> {
  const query = { offering_uuid: offeringUuid, state: OPEN_STATES };
  const rows = await waldur.list(REQUESTS, ImportRequest, query);
  return rows.filter((row) => OPEN_STATES.includes(row.state));
}

export function moveImportRequest(
  waldur: WaldurClient,
  uuid: string,
  action: 'start_processing' | 'set_done' | 'set_erred',
  report?: ErrorReport,
): Promise<void> {
  return waldur.send('POST', `${REQUESTS}${uuid}/${action}/`, report);
}

/** The backend ids that have been offered for import already. */
export async function listOfferedIds(
  waldur: WaldurClient,
  offeringUuid: string,
): Promise<string[]> {
  const row = z.object({ uuid: Uuid, backend_id: Text });
  const rows = await waldur.list(OFFERS, row, { offering_uuid: offeringUuid });
  return rows.map((offer) => offer.backend_id);
}

export async function findProjectUuid(
  waldur: WaldurClient,
  slug: string,
): Promise<string | undefined> {
  const row = z.object({ uuid: Uuid, slug: Text });
  const rows = await waldur.list('projects/', row, { slug, field: ['uuid', 'slug'] });
  return rows.find((project) => project.slug.toLowerCase() === slug.toLowerCase())?.uuid;
}

export interface Offer {
  readonly name: string;
  readonly backend_id: string;
  readonly project: string;
  readonly offering: string;
  readonly backend_metadata: { readonly limits: Readonly<Record<string, number>> };
}

export function offerForImport(waldur: WaldurClient, offer: Offer): Promise<void> {
  return waldur.sendOnce(OFFERS, offer);
}
