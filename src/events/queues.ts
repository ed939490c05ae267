import { z } from 'zod';
import type { WaldurClient } from '../waldur/client.js';
import { isPersonalAccessToken, type Credentials } from '../waldur/credentials.js';
import { hasStatus } from '../waldur/errors.js';
import { OptionalText, Uuid } from '../waldur/fields.js';
import type { AgentIdentity } from '../waldur/identity.js';
import type { Logger } from '../waldur/logger.js';
import type { ObjectType } from './messages.js';

export interface BrokerLogin {
  readonly vhost: string;
  readonly login: string;
  readonly passcode: string;
}

export interface Queue extends BrokerLogin {
  readonly name: string;
  readonly types: readonly ObjectType[];
}

export interface QueueRequest {
  readonly waldur: WaldurClient;
  readonly identity: AgentIdentity;
  readonly credentials: Credentials;
  readonly offeringUuid: string;
  readonly types: readonly ObjectType[];
  /** Ask for the one queue of newer servers in place of one for each type. */
  readonly wantsSingleQueue: boolean;
  readonly log: Logger;
}

const Subscription = z.object({ uuid: Uuid, user_uuid: Uuid });
const CreatedQueue = z.object({ queue_name: z.string() });
const SingleQueue = CreatedQueue.extend({ vhost: z.string(), rmq_username: z.string() });

/** Has Waldur make a queue for each type, or find it again. Nothing is published before that. */
export async function registerQueues(request: QueueRequest): Promise<Queue[]> {
  const single = request.wantsSingleQueue ? await registerSingleQueue(request) : undefined;
  if (single) return [single];
  const passcode = await apiToken(request);
  const queues = await Promise.all(
    request.types.map((type) => registerQueue(request, type, passcode)),
  );
  return queues.flat();
}

async function registerSingleQueue(request: QueueRequest): Promise<Queue | undefined> {
  const { identity, credentials, types, log } = request;
  // Unlike the other queues, this one takes a personal access token as its password.
  const passcode = 'token' in credentials ? credentials.token : await apiToken(request);
  try {
    const queue = await identity.register('register_queue', { object_types: types }, SingleQueue);
    return {
      name: queue.queue_name,
      types,
      vhost: queue.vhost,
      login: queue.rmq_username,
      passcode,
    };
  } catch (error) {
    if (!hasStatus(error, 404)) throw error;
    log.warn('stomp_single_queue is on, but this Waldur has only a queue for each type');
    return undefined;
  }
}

async function registerQueue(
  { waldur, identity, offeringUuid, log }: QueueRequest,
  type: ObjectType,
  passcode: string,
): Promise<Queue[]> {
  try {
    const { uuid: login, user_uuid: vhost } = await identity.register(
      'register_event_subscription',
      { observable_object_type: type },
      Subscription,
    );
    const body = { offering_uuid: offeringUuid, object_type: type };
    const queue = await waldur.ask(
      `event-subscriptions/${login}/create_queue/`,
      body,
      CreatedQueue,
    );
    return [{ name: queue.queue_name, types: [type], vhost, login, passcode }];
  } catch (error) {
    // Waldur also answers 400 when it cannot reach the broker, but then names no field.
    if (!hasStatus(error, 400) || !/"(observable_)?object_type"/.test(error.body)) throw error;
    log.info(`This Waldur sends no ${type} events`);
    return [];
  }
}

/** The broker's password is the user's API token, whatever the agent itself signs in with. */
export async function apiToken({
  waldur,
  credentials,
}: Pick<QueueRequest, 'waldur' | 'credentials'>): Promise<string> {
  if ('token' in credentials && !isPersonalAccessToken(credentials.token)) return credentials.token;
  const { token } = await waldur.get('users/me/', z.object({ token: OptionalText }), {
    field: ['uuid', 'token'],
  });
  if (token) return token;
  throw new Error(
    "there is no STOMP passcode: the broker takes only the user's API token, and Waldur does not " +
      'reveal it. Set waldur_api_token to that token',
  );
}
