import type { RemoteAddress, RemoteSubscription, RemoteWaldur } from '../sdk/index.js';
import { plainUuid } from '../config/offering.js';
import { WaldurClient, type WaldurConnection } from '../waldur/client.js';
import { AgentIdentity } from '../waldur/identity.js';
import type { Logger } from '../waldur/logger.js';
import { VERSION } from './version.js';

const TYPES = ['order', 'offering_user', 'resource'] as const;

/** It has its own client, so that neither Waldur's token can reach the other. */
export function connectRemote(
  { url, token, verifyTls }: RemoteAddress,
  shared: Pick<WaldurConnection, 'proxy' | 'userAgent'>,
  log: Logger,
): RemoteWaldur {
  const api = new WaldurClient({ ...shared, url, credentials: { token }, verifyTls });
  return {
    api,
    follow: (subscription, signal) => follow(api, token, subscription, log, signal),
    async probeBroker(brokerUrl) {
      const { probeBroker } = await import('../events/probe.js');
      await probeBroker({ url: brokerUrl, agent: api.agent });
    },
  };
}

async function follow(
  waldur: WaldurClient,
  token: string,
  { brokerUrl, offeringUuid: spelt, handlers, onSubscribed }: RemoteSubscription,
  log: Logger,
  signal: AbortSignal,
): Promise<void> {
  const { Listener } = await import('../events/listener.js');
  const offeringUuid = plainUuid(spelt);
  const name = `agent-${spelt}`;
  const identity = new AgentIdentity(waldur, { offeringUuid, name, version: VERSION });
  const types = TYPES.filter((type) => handlers[type]);
  const listener = new Listener(
    { url: brokerUrl, agent: waldur.agent },
    { waldur, identity, credentials: { token }, offeringUuid, types, wantsSingleQueue: false, log },
    {
      parse: (ofQueue, json) => ({ type: types.find((type) => ofQueue.includes(type)), json }),
      handle: async ({ type, json }) => type && handlers[type]?.(json),
      onSubscribed,
      onLost: () => undefined,
    },
  );
  signal.addEventListener('abort', () => void listener.stop());
  if (!signal.aborted) await listener.run();
}
