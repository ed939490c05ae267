import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { type Answer, ok } from '../http/messages.js';
import { invalid, refusal, requirePermission } from '../http/refusal.js';
import { type Call, jsonObjectField, newer, parseBody, type Routes } from '../http/route.js';
import { createUser, findUser } from '../model/members.js';
import { BLANK_PROFILE } from '../model/profile.js';
import type { JsonObject } from '../model/records.js';
import type { World } from '../model/world.js';
import { managesUsers } from './users.js';

const KNOWN_FIELDS = ['email', ...Object.keys(BLANK_PROFILE)];

const subject = z.object({
  username: z.string().min(1).max(128),
  source: z.string().regex(/^[a-z]+:[a-zA-Z0-9._-]+$/, 'Source must look like type:name.'),
});
const checkedByAll = z.object({ email: z.email().optional(), birth_date: z.iso.date().nullish() });
const oldChecks = checkedByAll.extend({ gender: z.literal([0, 1, 2, 9]).nullish() });
const newerChecks = checkedByAll.extend({
  gender: z.enum(['male', 'female', 'unknown']).nullish(),
});

function allowedFields({ settings }: World): string[] {
  return settings.allowedBridgeFields ?? KNOWN_FIELDS;
}

function requireBridge({ world, user }: Call): void {
  if (!world.settings.isBridgeEnabled) throw refusal(403, 'Identity Bridge is not enabled.');
  requirePermission(managesUsers(user));
}

function readSubject(call: Call): z.infer<typeof subject> {
  requireBridge(call);
  const body = parseBody(call, subject);
  requirePermission(call.user.isStaff || call.user.managedIsds.includes(body.source));
  return body;
}

function readAttributes(call: Call): JsonObject {
  const sent = Object.entries(parseBody(call, jsonObjectField)).filter(
    ([name]) => !(name in subject.shape),
  );
  const refused = sent
    .map(([name]) => name)
    .filter((name) => !allowedFields(call.world).includes(name));
  if (refused.length > 0)
    throw invalid('non_field_errors', `Fields not allowed: ${refused.join(', ')}.`);
  parseBody<unknown>(call, call.world.isNewer ? newerChecks : oldChecks);
  return Object.fromEntries(sent);
}

function push(call: Call): Answer {
  const { username, source } = readSubject(call);
  const attributes = readAttributes(call);
  const existing = findUser(call.world, username);
  const user = existing ?? createUser(call.world, { username });
  const stored: JsonObject = { ...user.profile, email: user.email };
  const updated = Object.keys(attributes).filter(
    (name) => !isDeepStrictEqual(attributes[name], stored[name]),
  );
  const { email, ...profile } = attributes;
  if (typeof email === 'string') user.email = email;
  Object.assign(user.profile, profile);
  user.activeIsds = [...new Set([...user.activeIsds, source])];
  user.isActive = true;
  return ok({ uuid: user.uuid, created: !existing, updated_fields: updated });
}

/** Which source gave which attribute is not kept, so they all go with the last source. */
function remove(call: Call): Answer {
  const { username, source } = readSubject(call);
  const user = findUser(call.world, username);
  if (!user) throw refusal(404, 'User not found.');
  user.activeIsds = user.activeIsds.filter((other) => other !== source);
  user.isActive = user.activeIsds.length > 0;
  if (!user.isActive) user.profile = {};
  return ok({ uuid: user.uuid, deactivated: !user.isActive });
}

export const identityBridgeRoutes: Routes = {
  'POST identity-bridge/': push,
  'POST identity-bridge/remove/': remove,
  'GET identity-bridge/allowed-fields/': newer((call) => {
    requireBridge(call);
    return ok({ allowed_fields: allowedFields(call.world) });
  }),
};
