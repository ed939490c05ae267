import { z } from 'zod';
import {
  anyUuidOf,
  contains,
  equals,
  flag,
  oneOf,
  STAMP_FILTERS,
  uuidOf,
} from '../http/filters.js';
import { keepFields, list, type Listing } from '../http/listing.js';
import { type Answer, OK, ok } from '../http/messages.js';
import { refusal, requirePermission } from '../http/refusal.js';
import { type Call, type Handler, lookUp, parseBody, type Routes } from '../http/route.js';
import { owns, seesOfferingUser } from '../model/access.js';
import {
  restrictOfferingUser,
  setOfferingUserState,
  setUsername,
  type Transition,
  TRANSITIONS,
} from '../model/offering-users.js';
import { BLANK_PROFILE } from '../model/profile.js';
import type { JsonObject, OfferingUser, User } from '../model/records.js';
import { offeringFields, stampFields } from './fields.js';

const optionalUrl = z.union([z.url(), z.literal('')]).optional();
const pendingComment = z.object({ comment: z.string().optional(), comment_url: optionalUrl });
const providerComment = z.object({
  service_provider_comment: z.string().optional(),
  service_provider_comment_url: optionalUrl,
});

/** Without terms of service there is nothing to consent to, and nobody has. */
function showsConsent(row: OfferingUser): boolean {
  return row.offering.requiresConsent && row.hasConsent;
}

function profileFields({ profile }: User): JsonObject {
  const attributes = Object.entries({ ...BLANK_PROFILE, ...profile });
  return Object.fromEntries(attributes.map(([name, value]) => [`user_${name}`, value]));
}

const OFFERING_USERS: Listing<OfferingUser> = {
  render: (world, row) => ({
    ...stampFields(world, 'marketplace-offering-users', row),
    ...offeringFields(row.offering),
    user: world.link('users', row.user),
    user_uuid: row.user.uuid,
    user_username: row.user.username,
    user_full_name: row.user.fullName,
    user_email: row.user.email,
    user_active_isds: row.user.activeIsds,
    ...profileFields(row.user),
    username: row.username,
    state: row.state,
    is_restricted: row.isRestricted,
    has_consent: showsConsent(row),
    is_profile_complete: row.user.hasCompleteProfile,
    service_provider_comment: row.comment,
    service_provider_comment_url: row.commentUrl,
  }),
  filters: {
    ...STAMP_FILTERS,
    offering_uuid: anyUuidOf((row) => row.offering),
    provider_uuid: uuidOf((row) => row.offering.customer),
    user_uuid: uuidOf((row) => row.user),
    user_username: equals((row) => row.user.username),
    query: contains((row) => `${row.username ?? ''} ${row.user.fullName}`),
    state: oneOf((row) => row.state),
    is_restricted: flag((row) => row.isRestricted),
    has_consent: flag(showsConsent),
    has_complete_profile: flag((row) => row.user.hasCompleteProfile),
  },
  orderings: { created: (row) => row.created, modified: (row) => row.modified },
};

function findOfferingUser(call: Call): OfferingUser {
  return lookUp(call, call.world.offeringUsers, (row) => seesOfferingUser(call.user, row));
}

function findToChange(call: Call): OfferingUser {
  const row = findOfferingUser(call);
  requirePermission(
    owns(call.user, row.offering.customer) || call.world.settings.managerMayUpdateUsers,
  );
  return row;
}

function transition(action: string, { from, to }: Transition): Handler {
  return (call) => {
    const row = findToChange(call);
    if (!from.includes(row.state)) throw refusal(400, `Cannot ${action} from state ${row.state}.`);
    if (action.startsWith('set_pending_')) {
      const body = parseBody(call, pendingComment);
      setComment(row, body.comment, body.comment_url);
    }
    if (action === 'set_validation_complete') setComment(row, '', '');
    setOfferingUserState(call.world, row, to);
    return OK;
  };
}

function setComment(row: OfferingUser, comment = row.comment, url = row.commentUrl): void {
  row.comment = comment;
  row.commentUrl = url;
}

function patch(call: Call): Answer {
  const row = findToChange(call);
  const { username } = parseBody(call, z.object({ username: z.string().max(100).nullish() }));
  if (username !== undefined) setUsername(call.world, row, username);
  return ok(OFFERING_USERS.render(call.world, row));
}

function updateComments(call: Call): Answer {
  const row = findToChange(call);
  if (row.state === 'Deleted') throw refusal(400, 'A deleted offering user cannot be changed.');
  const body = parseBody(call, providerComment);
  setComment(row, body.service_provider_comment, body.service_provider_comment_url);
  call.world.touch(row);
  return ok({
    service_provider_comment: row.comment,
    service_provider_comment_url: row.commentUrl,
  });
}

function updateRestricted(call: Call): Answer {
  const row = findToChange(call);
  const body = parseBody(call, z.object({ is_restricted: z.boolean() }));
  restrictOfferingUser(call.world, row, body.is_restricted);
  return OK;
}

export const offeringUserRoutes: Routes = {
  'GET marketplace-offering-users/': (call) => {
    const all = [...call.world.offeringUsers.values()];
    return list(
      call,
      all.filter((row) => seesOfferingUser(call.user, row)),
      OFFERING_USERS,
    );
  },
  'GET marketplace-offering-users/{uuid}/': (call) =>
    ok(keepFields(call, OFFERING_USERS.render(call.world, findOfferingUser(call)))),
  'PATCH marketplace-offering-users/{uuid}/': patch,
  'PATCH marketplace-offering-users/{uuid}/update_comments/': updateComments,
  'POST marketplace-offering-users/{uuid}/update_restricted/': updateRestricted,
  ...Object.fromEntries(
    Object.entries(TRANSITIONS).map(([action, rule]) => [
      `POST marketplace-offering-users/{uuid}/${action}/`,
      transition(action, rule),
    ]),
  ),
};
