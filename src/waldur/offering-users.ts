import { z } from 'zod';
import type { Query, WaldurClient } from './client.js';
import { OptionalText, Uuid } from './fields.js';

const PATH = 'marketplace-offering-users/';

export const PENDING_LINKING = 'Pending account linking';
export const PENDING_VALIDATION = 'Pending additional validation';
const UNFINISHED_STATES = [
  'Requested',
  'Creating',
  'Error creating',
  PENDING_LINKING,
  PENDING_VALIDATION,
];

/** Read without `field=`, since which `user_*` attributes there are depends on the offering. */
const ProfileRow = z.looseObject({
  uuid: Uuid,
  user_uuid: Uuid,
  username: OptionalText,
  state: z.string(),
  is_restricted: z.boolean(),
  has_consent: z.boolean().nullish(),
});
export type ProfileRow = z.infer<typeof ProfileRow>;

/** Waldur may silently hide rows from anyone but staff, so a missing row proves nothing. */
export function listProfiles(
  waldur: Pick<WaldurClient, 'list'>,
  offeringUuid: string,
  filter: Query = {},
): Promise<ProfileRow[]> {
  return waldur.list(PATH, ProfileRow, { offering_uuid: offeringUuid, ...filter });
}

/** What the offering exposes about the person: each `user_<name>` field, as `<name>`. */
export function attributesOf(row: ProfileRow): Record<string, unknown> {
  const attributes = Object.entries(row).flatMap(([key, value]) =>
    key.startsWith('user_') && key !== 'user_uuid'
      ? [[key.slice('user_'.length), value] as const]
      : [],
  );
  return Object.fromEntries(attributes);
}

/** The offering users whose account at the site is still to be made. */
export async function listUnfinishedUsers(
  waldur: WaldurClient,
  offeringUuid: string,
  userUuid?: string,
): Promise<ProfileRow[]> {
  const rows = await listProfiles(waldur, offeringUuid, {
    state: UNFINISHED_STATES,
    is_restricted: 'false',
    user_uuid: userUuid,
  });
  return rows.filter((row) => !row.is_restricted && UNFINISHED_STATES.includes(row.state));
}

export type Transition =
  | 'begin_creating'
  | 'set_pending_account_linking'
  | 'set_pending_additional_validation'
  | 'set_validation_complete'
  | 'set_error_creating'
  | 'set_ok';

/** Not retried: from the state that it leads to, Waldur answers 400. The next pass reads it anew. */
export function moveOfferingUser(
  waldur: WaldurClient,
  uuid: string,
  transition: Transition,
  comment?: { comment: string; comment_url?: string },
): Promise<void> {
  return waldur.sendOnce(`${PATH}${uuid}/${transition}/`, comment);
}

/** A changed name also moves the user to `OK`. */
export function setOfferingUsername(
  waldur: WaldurClient,
  uuid: string,
  username: string,
): Promise<void> {
  return waldur.send('PATCH', `${PATH}${uuid}/`, { username });
}

/** Removes the request that a pending state showed to the user. */
export function clearComment(waldur: WaldurClient, uuid: string): Promise<void> {
  const body = { service_provider_comment: '', service_provider_comment_url: '' };
  return waldur.send('PATCH', `${PATH}${uuid}/update_comments/`, body);
}
