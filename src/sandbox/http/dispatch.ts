import type { Caller } from '../model/credentials.js';
import { toHex, UUID_PATTERN } from '../model/uuid.js';
import type { World } from '../model/world.js';
import { type Answer, htmlError, type LoggedRequest } from './messages.js';
import { grantAccessToken, OIDC_TOKEN_PATH } from './oidc.js';
import { Refusal, refusal } from './refusal.js';
import type { Routes } from './route.js';

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'];

/** Applies a request to the world and gives Waldur's answer. */
export async function dispatch(
  world: World,
  routes: Routes,
  request: LoggedRequest,
): Promise<Answer> {
  if (request.path === OIDC_TOKEN_PATH) return grantAccessToken(world, request);
  try {
    return await callRoute(world, routes, request);
  } catch (error) {
    if (error instanceof Refusal) return error.answer;
    throw error;
  }
}

function callRoute(world: World, routes: Routes, request: LoggedRequest): Answer | Promise<Answer> {
  const [, prefix, ...segments] = request.path.split('/');
  const uuid = segments.find((segment) => UUID_PATTERN.test(segment));
  const pattern = segments.map((segment) => (segment === uuid ? '{uuid}' : segment)).join('/');
  const isKnownPath = METHODS.some((method) => `${method} ${pattern}` in routes);
  if (prefix !== 'api' || !isKnownPath) return htmlError(404);
  const caller = authenticate(world, request);
  const handler = routes[`${request.method} ${pattern}`];
  if (!handler) throw refusal(405, `Method "${request.method}" not allowed.`);
  return handler({ ...caller, world, request, uuid: toHex(uuid ?? '') });
}

function authenticate(world: World, { headers }: LoggedRequest): Caller {
  if (!headers.authorization) throw refusal(401, 'Authentication credentials were not provided.');
  const caller = world.credentials.identify(headers.authorization);
  if (!caller || (caller.personalToken && !world.isNewer)) throw refusal(401, 'Invalid token.');
  return caller;
}
