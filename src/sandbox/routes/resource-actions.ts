import { z } from 'zod';
import { type Answer, OK, ok } from '../http/messages.js';
import { invalid, Refusal, requirePermission, requireState } from '../http/refusal.js';
import {
  type Call,
  errorDetails,
  type Handler,
  jsonObjectField,
  newer,
  parseBody,
  type Routes,
} from '../http/route.js';
import { owns } from '../model/access.js';
import type { Limits, Resource } from '../model/records.js';
import { isBackendIdTaken, setResourceEndDate } from '../model/resources.js';
import { findResource } from './resources.js';

type Action = (call: Call, resource: Resource) => Answer;

const CHANGED = ok({ status: 'The resource has been updated.' });

function forProvider(action: Action): Handler {
  return (call) => {
    const resource = findResource(call);
    const answer = action(call, resource);
    call.world.touch(resource);
    return answer;
  };
}

/** An offering manager sees the resource but gets 403. */
function forOwner(action: Action): Handler {
  return forProvider((call, resource) => {
    requirePermission(owns(call.user, resource.offering.customer));
    return action(call, resource);
  });
}

const setBackendId: Action = (call, resource) => {
  const backendId = parseBody(call, z.object({ backend_id: z.string().max(255) })).backend_id;
  const { pattern, unique } = resource.offering.backendIdRules;
  const isSibling = (other: Resource): boolean =>
    other !== resource && other.offering === resource.offering;
  if (backendId && pattern && !pattern.test(backendId)) {
    throw invalid('backend_id', 'The backend ID has the wrong format.');
  }
  if (backendId && unique && isBackendIdTaken(call.world, backendId, isSibling)) {
    throw invalid('backend_id', 'The backend ID is already in use.');
  }
  resource.backendId = backendId;
  return CHANGED;
};

const setLimits: Action = (call, resource) => {
  const { limits } = parseBody(call, z.object({ limits: z.record(z.string(), z.number()) }));
  resource.limits = call.world.isNewer ? vetLimits(resource, limits) : limits;
  return CHANGED;
};

/** A periodic usage policy owns the limit-billed components, and changes to them are dropped. */
function vetLimits({ offering, limits: stored }: Resource, limits: Limits): Limits {
  const billing = new Map(offering.components.map((row) => [row.type, row.billingType]));
  const unknown = Object.keys(limits).filter((type) => !billing.has(type));
  if (unknown.length > 0) {
    const body = { limits: `Unknown component types: ${unknown.join(', ')}` };
    throw new Refusal({ status: 400, body });
  }
  if (offering.policyUuid === null) return limits;
  return Object.fromEntries([
    ...Object.entries(limits).filter(([type]) => billing.get(type) !== 'limit'),
    ...Object.entries(stored).filter(([type]) => billing.get(type) === 'limit'),
  ]);
}

const setBackendMetadata: Action = (call, resource) => {
  const body = parseBody(call, z.object({ backend_metadata: jsonObjectField }));
  resource.backendMetadata = body.backend_metadata;
  return CHANGED;
};

const updateOptions: Action = (call, resource) => {
  const { options } = parseBody(call, z.object({ options: jsonObjectField.nullish() }));
  resource.options = { ...resource.options, ...options };
  return CHANGED;
};

const setEndpoints: Action = (call, resource) => {
  const endpoints = z.array(z.object({ name: z.string().min(1), url: z.url() }));
  resource.endpoints = parseBody(call, z.object({ endpoints })).endpoints;
  return CHANGED;
};

const setEffectiveId: Action = (call, resource) => {
  resource.effectiveId = parseBody(
    call,
    z.object({ effective_id: z.string().max(255) }),
  ).effective_id;
  return CHANGED;
};

const setEndDate: Action = (call, resource) => {
  const body = parseBody(call, z.object({ end_date: z.iso.date().nullable() }));
  setResourceEndDate(call.world, resource, body.end_date);
  return OK;
};

const setAsErred: Action = (call, resource) => {
  const body = parseBody(call, errorDetails);
  resource.state = 'Erred';
  resource.errorMessage = body.error_message || resource.errorMessage;
  resource.errorTraceback = body.error_traceback || resource.errorTraceback;
  return OK;
};

const setAsOk: Action = (_call, resource) => {
  requireState(resource.state, 'OK', 'Erred', 'Creating', 'Updating', 'Terminating');
  resource.state = 'OK';
  resource.errorMessage = '';
  resource.errorTraceback = '';
  return OK;
};

const setStateOk: Action = (_call, resource) => {
  requireState(resource.state, 'Erred', 'Creating', 'Updating', 'Terminating');
  resource.state = 'OK';
  return CHANGED;
};

const refreshLastSync: Action = (call, resource) => {
  resource.lastSync = call.world.clock.now();
  return OK;
};

const POST = 'POST marketplace-provider-resources/{uuid}';

export const resourceActionRoutes: Routes = {
  [`${POST}/set_backend_id/`]: forProvider(setBackendId),
  [`${POST}/set_as_erred/`]: forProvider(setAsErred),
  [`${POST}/set_state_ok/`]: forProvider(setStateOk),
  [`${POST}/update_options_direct/`]: forProvider(updateOptions),
  [`${POST}/set_as_ok/`]: forOwner(setAsOk),
  [`${POST}/set_limits/`]: forOwner(setLimits),
  [`${POST}/set_backend_metadata/`]: forOwner(setBackendMetadata),
  [`${POST}/refresh_last_sync/`]: forOwner(refreshLastSync),
  [`${POST}/set_end_date_by_provider/`]: forOwner(setEndDate),
  [`${POST}/set_effective_id/`]: newer(forProvider(setEffectiveId)),
  [`${POST}/set_endpoints/`]: newer(forOwner(setEndpoints)),
  [`${POST}/set_end_date/`]: newer(forOwner(setEndDate)),
};
