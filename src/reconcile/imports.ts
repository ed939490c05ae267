import { BackendError, outcomeOf, type Importable, type Importer } from '../sdk/index.js';
import { hasStatus } from '../waldur/errors.js';
import {
  findProjectUuid,
  listOfferedIds,
  listOpenImportRequests,
  moveImportRequest,
  offerForImport,
  type ImportRequest,
} from '../waldur/imports.js';
import { listResources, LIVE_STATES } from '../waldur/resources.js';
import { errorReport } from './error-report.js';
import type { Pass } from './pass.js';

/** Answers Waldur's open requests for allocations that it could take over. */
export async function answerImportRequests(
  pass: Pass,
  importer: Importer | undefined,
): Promise<void> {
  for (const request of await listOpenImportRequests(pass.waldur, pass.offering.uuid)) {
    if (request.state === 'Sent') await move(pass, request, 'start_processing');
    try {
      await offerAll(pass, importer);
    } catch (thrown) {
      const outcome = outcomeOf(thrown);
      if (outcome.status !== 'failed') throw thrown;
      pass.ledger.failed(`Import request ${request.uuid} failed`, thrown);
      await moveImportRequest(
        pass.waldur,
        request.uuid,
        'set_erred',
        errorReport(pass, outcome.error),
      );
      continue;
    }
    await move(pass, request, 'set_done');
  }
}

async function move(
  { waldur }: Pass,
  request: ImportRequest,
  action: 'start_processing' | 'set_done',
): Promise<void> {
  await moveImportRequest(waldur, request.uuid, action).catch((error: unknown) => {
    // It has been moved already, by an attempt whose answer was lost.
    if (!hasStatus(error, 409)) throw error;
  });
}

async function offerAll(pass: Pass, importer: Importer | undefined): Promise<void> {
  if (!importer) throw new BackendError('This backend cannot list its allocations for import.');
  const { waldur, offering } = pass;
  // The backend is read first, so that an allocation which an order makes meanwhile is known.
  const candidates = await importer.list();
  const [resources, offered] = await Promise.all([
    listResources(waldur, offering.uuid, { state: LIVE_STATES }),
    listOfferedIds(waldur, offering.uuid),
  ]);
  const known = new Set(
    [...resources.map((row) => row.backend_id), ...offered].map((id) => id.toLowerCase()),
  );
  const offers = candidates
    .filter((candidate) => !known.has(candidate.backendId.toLowerCase()))
    .map((candidate) => offer(pass, candidate));
  for (const result of await Promise.allSettled(offers)) {
    if (result.status === 'rejected') throw result.reason;
  }
}

async function offer(pass: Pass, importable: Importable): Promise<void> {
  const { backendId, projectSlug, projectUuid, limits } = importable;
  const project = projectUuid ?? (await findProjectUuid(pass.waldur, projectSlug));
  if (project === undefined) {
    pass.log.info(
      `${backendId} is not offered for import: the token sees no project ${projectSlug}`,
    );
    return;
  }
  try {
    await offerForImport(pass.waldur, {
      name: backendId,
      backend_id: backendId,
      project,
      offering: pass.offering.uuid,
      backend_metadata: { limits },
    });
    pass.ledger.changed({ allocation: backendId, action: 'offer for import' });
  } catch (error) {
    if (!hasStatus(error, 400, 403)) throw error;
    pass.ledger.failed(`${backendId}: cannot be offered for import`, error);
  }
}
