import { z } from 'zod';
import { contains, equals, oneOf, STAMP_FILTERS, uuidOf } from '../http/filters.js';
import { list, type Listing } from '../http/listing.js';
import { type Answer, ok } from '../http/messages.js';
import { requirePermission, requireState } from '../http/refusal.js';
import {
  type Call,
  errorDetails,
  jsonObjectField,
  lookUp,
  parseBody,
  providedRows,
  referenced,
  type Routes,
  uuidField,
} from '../http/route.js';
import { provides } from '../model/access.js';
import { requestImport } from '../model/imports.js';
import type { BackendResource, ImportRequest, JsonObject, Offering } from '../model/records.js';
import { createResource } from '../model/resources.js';
import { store, type World } from '../model/world.js';
import { stampFields } from './fields.js';
import { RESOURCES } from './resources.js';

const candidate = z.object({
  name: z.string().min(1).max(150),
  project: uuidField,
  offering: uuidField,
  backend_id: z.string().max(255).default(''),
  backend_metadata: jsonObjectField.default({}),
});
const reportedLimits = z.record(z.string(), z.number()).catch({});

function offeringReference(world: World, offering: Offering): JsonObject {
  return {
    offering: offering.uuid,
    offering_name: offering.name,
    offering_url: world.link('marketplace-provider-offerings', offering),
  };
}

const REQUESTS: Listing<ImportRequest> = {
  render: (world, row) => ({
    ...stampFields(world, 'backend-resource-requests', row),
    ...offeringReference(world, row.offering),
    state: row.state,
    started: row.started,
    finished: row.finished,
    error_message: row.errorMessage,
    error_traceback: row.errorTraceback,
  }),
  filters: {
    ...STAMP_FILTERS,
    offering_uuid: uuidOf((row) => row.offering),
    state: oneOf((row) => row.state),
  },
  ignoresField: true,
};

const BACKEND_RESOURCES: Listing<BackendResource> = {
  render: (world, row) => ({
    ...stampFields(world, 'backend-resources', row),
    ...offeringReference(world, row.offering),
    name: row.name,
    project: row.project.uuid,
    project_name: row.project.name,
    project_url: world.link('projects', row.project),
    backend_id: row.backendId,
    backend_metadata: row.backendMetadata,
  }),
  filters: {
    ...STAMP_FILTERS,
    offering_uuid: uuidOf((row) => row.offering),
    project_uuid: uuidOf((row) => row.project),
    backend_id: equals((row) => row.backendId),
    name: contains((row) => row.name),
    name_exact: equals((row) => row.name),
  },
  ignoresField: true,
};

function findRequest(call: Call): ImportRequest {
  return lookUp(call, call.world.importRequests, (row) => provides(call.user, row.offering));
}

function moveRequest(
  { world }: Call,
  request: ImportRequest,
  state: ImportRequest['state'],
): Answer {
  request.state = state;
  request[state === 'Processing' ? 'started' : 'finished'] = world.clock.now();
  world.touch(request);
  return ok({ status: `Request state is now ${state}.` });
}

function createRequest(call: Call): Answer {
  const { world, user } = call;
  requirePermission(user.isStaff);
  const body = parseBody(call, z.object({ offering: uuidField }));
  const request = requestImport(world, referenced(world.offerings, 'offering', body.offering));
  return { status: 201, body: REQUESTS.render(world, request) };
}

function createBackendResource(call: Call): Answer {
  const { world, user } = call;
  const body = parseBody(call, candidate);
  const offering = referenced(world.offerings, 'offering', body.offering);
  requirePermission(provides(user, offering));
  const row = store(world.backendResources, {
    ...world.stamp(),
    name: body.name,
    offering,
    project: referenced(world.projects, 'project', body.project),
    backendId: body.backend_id,
    backendMetadata: body.backend_metadata,
  });
  return { status: 201, body: BACKEND_RESOURCES.render(world, row) };
}

function importResource(call: Call): Answer {
  const { world, user } = call;
  requirePermission(user.isStaff);
  const { name, offering, project, backendId, backendMetadata } = lookUp(
    call,
    world.backendResources,
    () => true,
  );
  const limits = reportedLimits.parse(backendMetadata.limits);
  const resource = createResource(world, {
    name,
    offering,
    project,
    backendId,
    limits,
    state: 'OK',
  });
  return { status: 201, body: RESOURCES.render(world, resource) };
}

export const importRoutes: Routes = {
  'GET backend-resource-requests/': (call) =>
    list(call, providedRows(call, call.world.importRequests), REQUESTS),
  'GET backend-resource-requests/{uuid}/': (call) =>
    ok(REQUESTS.render(call.world, findRequest(call))),
  'POST backend-resource-requests/': createRequest,
  'POST backend-resource-requests/{uuid}/start_processing/': (call) => {
    const request = findRequest(call);
    requireState(request.state, 'Sent');
    return moveRequest(call, request, 'Processing');
  },
  'POST backend-resource-requests/{uuid}/set_done/': (call) => {
    const request = findRequest(call);
    requireState(request.state, 'Processing');
    return moveRequest(call, request, 'Done');
  },
  'POST backend-resource-requests/{uuid}/set_erred/': (call) => {
    const request = findRequest(call);
    const body = parseBody(call, errorDetails);
    request.errorMessage = body.error_message;
    request.errorTraceback = body.error_traceback;
    return moveRequest(call, request, 'Erred');
  },
  'GET backend-resources/': (call) =>
    list(call, providedRows(call, call.world.backendResources), BACKEND_RESOURCES),
  'POST backend-resources/': createBackendResource,
  'POST backend-resources/{uuid}/import_resource/': importResource,
};
