import type { Identity, Offering, Stamped, User } from '../model/records.js';

export const OLD_EVENT_TYPES = [
  'order',
  'user_role',
  'resource',
  'offering_user',
  'importable_resources',
  'service_account',
  'course_account',
  'resource_periodic_limits',
] as const;

export const EVENT_TYPES = [
  ...OLD_EVENT_TYPES,
  'offering_resources_sync',
  'resource_api_key_rotation',
] as const;

export type EventType = (typeof EVENT_TYPES)[number];

/** A broker login for one user and object type, with a queue for each offering. */
export interface Subscription extends Stamped {
  user: User;
  type: EventType;
  description: string;
  /** By queue name. */
  readonly queues: Map<string, Queue>;
}

interface Queue extends Stamped {
  name: string;
  offering: Offering;
  type: EventType;
}

/** The one queue of an identity, which newer servers offer. */
export interface Consumer {
  identity: Identity;
  user: User;
  login: string;
  queueName: string;
  /** Empty means all types. */
  types: EventType[];
}

export interface SandboxEvent {
  type: EventType;
  offering: Offering;
  /** The body for a queue of one object type. */
  body: string;
  /** The longer body for an identity's queue. */
  consumerBody: string;
}
