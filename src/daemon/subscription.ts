import type { Job } from '../config/backends.js';
import type { OfferingConfig } from '../config/offering.js';
import { Listener, type EventHandlers } from '../events/listener.js';
import { parseMessage, type Message, type ObjectType } from '../events/messages.js';
import type { Site } from './site.js';

const TYPES_OF: Readonly<Record<Job, readonly ObjectType[]>> = {
  orders: ['order'],
  members: [
    'user_role',
    'resource',
    'service_account',
    'course_account',
    'offering_user',
    'offering_resources_sync',
  ],
  usage: [],
};

export function brokerUrl(config: OfferingConfig): string {
  const scheme = config.websocket_use_tls ? 'wss' : 'ws';
  const host = config.stomp_ws_host || new URL(config.waldur_api_url).hostname;
  const port = config.stomp_ws_port ?? (config.websocket_use_tls ? 443 : 80);
  const path = (config.stomp_ws_path || '/rmqws-stomp').replace(/^\/?/, '/');
  return `${scheme}://${host}:${port}${path}`;
}

function extraTypes({ config, leadJob }: Site): ObjectType[] {
  const backend = config.backends[leadJob];
  const hasPeriodicLimits =
    !(backend instanceof Error) && backend?.commonSettings.periodic_limits?.enabled;
  return [
    ...(config.resource_import_enabled ? (['importable_resources'] as const) : []),
    ...(hasPeriodicLimits ? (['resource_periodic_limits'] as const) : []),
  ];
}

/** A listener for the events that concern these jobs. */
export function subscribe(
  site: Site,
  jobs: readonly Job[],
  handlers: Omit<EventHandlers<Message>, 'parse'>,
): Listener<Message> {
  const { waldur, identity, credentials, config, log } = site;
  const types = [
    ...jobs.flatMap((job) => TYPES_OF[job]),
    ...(jobs.includes(site.leadJob) ? extraTypes(site) : []),
  ];
  const wantsSingleQueue = config.stomp_single_queue;
  return new Listener(
    { url: brokerUrl(config), agent: waldur.agent },
    { waldur, identity, credentials, offeringUuid: config.uuid, types, wantsSingleQueue, log },
    { ...handlers, parse: parseMessage },
  );
}
