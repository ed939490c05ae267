import type { WaldurClient } from '../waldur/client.js';

/** A Waldur's REST API, with sign-in, paging, timeouts and retries. Paths are below `/api/`. */
export type WaldurApi = Pick<
  WaldurClient,
  'get' | 'list' | 'send' | 'sendOnce' | 'ask' | 'create' | 'urlOf'
>;

export interface RemoteAddress {
  readonly url: string;
  readonly token: string;
  readonly verifyTls: boolean;
}

export interface RemoteSubscription {
  /** A `ws://` or `wss://` address. */
  readonly brokerUrl: string;
  /** As the configuration spells it, since the agent's identity there is named after it. */
  readonly offeringUuid: string;
  /** By object type. Each gets the parsed JSON, and is acknowledged when it resolves. */
  readonly handlers: Partial<
    Record<'order' | 'offering_user' | 'resource', (body: unknown) => Promise<void>>
  >;
  /** Events may have been missed until now. */
  readonly onSubscribed: () => void;
}

/** Another Waldur than the offering's own, reached through the site's proxy. */
export interface RemoteWaldur {
  readonly api: WaldurApi;
  /** Stays subscribed, through any outage, until the signal. */
  follow(subscription: RemoteSubscription, signal: AbortSignal): Promise<void>;
  /** Throws unless that address speaks STOMP. */
  probeBroker(url: string): Promise<void>;
}
