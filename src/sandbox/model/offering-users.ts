import { announceOfferingUser, announceUsername } from '../messaging/announce.js';
import type { OfferingUser, OfferingUserState } from './records.js';
import type { World } from './world.js';

const LINKING = 'Pending account linking';
const VALIDATION = 'Pending additional validation';
const UNFINISHED: OfferingUserState[] = [
  'Requested',
  'Creating',
  'Error creating',
  LINKING,
  VALIDATION,
];

export interface Transition {
  from: OfferingUserState[];
  to: OfferingUserState;
}

export const TRANSITIONS: Record<string, Transition> = {
  begin_creating: { from: ['Requested', 'Error creating'], to: 'Creating' },
  set_pending_account_linking: { from: ['Creating', 'Error creating', VALIDATION], to: LINKING },
  set_pending_additional_validation: {
    from: ['Creating', 'Error creating', LINKING],
    to: VALIDATION,
  },
  set_validation_complete: { from: [LINKING, VALIDATION], to: 'OK' },
  set_ok: { from: [...UNFINISHED, 'Error deleting'], to: 'OK' },
  set_error_creating: {
    from: ['Requested', 'Creating', LINKING, VALIDATION],
    to: 'Error creating',
  },
  request_deletion: { from: ['OK'], to: 'Requested deletion' },
  set_deleting: { from: ['Requested deletion', 'Error deleting'], to: 'Deleting' },
  set_error_deleting: { from: ['Requested deletion', 'Deleting'], to: 'Error deleting' },
  set_deleted: { from: ['Deleting'], to: 'Deleted' },
};

export function setOfferingUserState(
  world: World,
  row: OfferingUser,
  state: OfferingUserState,
): void {
  row.state = state;
  recordChange(world, row, 'state');
}

export function restrictOfferingUser(world: World, row: OfferingUser, isRestricted = true): void {
  row.isRestricted = isRestricted;
  recordChange(world, row, 'is_restricted');
}

export function setUsername(world: World, row: OfferingUser, username: string | null): void {
  if (username === row.username) return;
  row.username = username;
  if (username && UNFINISHED.includes(row.state)) row.state = 'OK';
  recordChange(world, row, 'username');
  if (username) announceUsername(world, row);
}

function recordChange(world: World, row: OfferingUser, field: string): void {
  world.touch(row);
  announceOfferingUser(world, row, { action: 'update', changed_fields: [field] });
}
