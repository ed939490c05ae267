import {
  dashed,
  asError,
  Uuid,
  z,
  type EventSource,
  type Hint,
  type RemoteSubscription,
} from 'waldur-site-agent/sdk';
import type { Link } from './link.js';
import type { Settings } from './settings.js';
import { listSources } from './sync/source.js';
import { FINAL_STATES } from './target/orders.js';

const OrderEnded = z.object({ order_state: z.enum(FINAL_STATES) });
const UserNamed = z.object({ username: z.string().min(1) });
const EndDateSet = z.object({ action: z.literal('end_date_updated'), resource_uuid: Uuid });

/** B's broker is found from B's own address, never from the offering's `stomp_ws_*` keys. */
export function brokerUrl(settings: Settings): string {
  const api = new URL(settings.target_api_url);
  const usesTls = settings.target_websocket_use_tls ?? api.protocol === 'https:';
  const written = (text: string | null | undefined): string | undefined =>
    text === '' ? undefined : (text ?? undefined);
  const host = written(settings.target_stomp_ws_host) ?? api.hostname;
  const port = settings.target_stomp_ws_port ?? written(api.port) ?? (usesTls ? 443 : 80);
  const path = (written(settings.target_stomp_ws_path) ?? '/rmqws-stomp').replace(/^\/?/, '/');
  return `${usesTls ? 'wss' : 'ws'}://${host}:${port}${path}`;
}

function handlersOf(link: Link, look: (hint: Hint) => void): RemoteSubscription['handlers'] {
  const lookIf =
    (schema: z.ZodType, hint: Hint) =>
    (body: unknown): Promise<void> => {
      if (schema.safeParse(body).success) look(hint);
      return Promise.resolve();
    };
  return {
    order: lookIf(OrderEnded, { kind: 'orders' }),
    offering_user: lookIf(UserNamed, { kind: 'upkeep' }),
    async resource(body) {
      const target = EndDateSet.safeParse(body).data?.resource_uuid;
      try {
        const sources = target ? await listSources(link, dashed(target)) : [];
        for (const { uuid } of sources) look({ kind: 'resource', uuid });
      } catch (error) {
        link.log.warn(`A new end date waits for the next pass: ${asError(error).message}`);
      }
    },
  };
}

/** B's events only say where to look, so an order is finished just as by polling. */
export function targetEvents(link: Link): EventSource {
  const { settings, remote } = link;
  return {
    follow: (look, signal) =>
      remote.follow(
        {
          brokerUrl: brokerUrl(settings),
          offeringUuid: settings.target_offering_uuid,
          handlers: handlersOf(link, look),
          onSubscribed: () => {
            look({ kind: 'orders' });
          },
        },
        signal,
      ),
  };
}
