import {
  Uuid,
  type BackendContext,
  type RemoteWaldur,
  type WaldurApi,
} from 'waldur-site-agent/sdk';
import type { Settings } from './settings.js';
import { Bridge } from './target/bridge.js';
import { Doubts } from './target/doubts.js';

/** One offering of Waldur A, which the agent provides, and the offering of Waldur B that it resells. */
export interface Link extends Omit<BackendContext<Settings>, 'waldur'> {
  readonly a: WaldurApi;
  readonly b: WaldurApi;
  readonly remote: RemoteWaldur;
  /** On B, in hex. */
  readonly targetOffering: string;
  readonly targetCustomer: string;
  /** Missing without `identity_bridge_source`. */
  readonly bridge: Bridge | undefined;
  readonly doubts: Doubts;
}

export function openLink({ waldur, ...context }: BackendContext<Settings>): Link {
  const { settings } = context;
  const remote = context.connect({
    url: settings.target_api_url,
    token: settings.target_api_token,
    verifyTls: settings.target_verify_ssl,
  });
  const source = settings.identity_bridge_source;
  return {
    ...context,
    a: waldur,
    b: remote.api,
    remote,
    targetOffering: Uuid.parse(settings.target_offering_uuid),
    targetCustomer: Uuid.parse(settings.target_customer_uuid),
    bridge: source ? new Bridge(remote.api, source) : undefined,
    doubts: new Doubts(),
  };
}
