import {
  type CatalogueControl,
  catalogueControl,
  createProvider,
  type Provider,
} from './control/catalogue.js';
import { type CredentialControl, credentialControl } from './control/credentials.js';
import { type EventControl, eventControl } from './control/events.js';
import { type FederationControl, federationControl } from './control/federation.js';
import { type MemberControl, memberControl } from './control/members.js';
import { type OrderControl, orderControl } from './control/orders.js';
import { type ResourceControl, resourceControl } from './control/resources.js';
import { Broker, type BrokerOptions } from './messaging/broker.js';
import { EventBus } from './messaging/bus.js';
import type { Effect, Fault, Matcher } from './http/faults.js';
import type { TlsOptions } from './http/listener.js';
import type { LoggedRequest } from './http/messages.js';
import { type Observer, SandboxServer, type Traffic } from './http/server.js';
import { Clock } from './model/clock.js';
import { type ServerVersion, type Settings, World } from './model/world.js';
import { ROUTES } from './routes/index.js';

export interface SandboxOptions {
  /** `8.0.5` by default. */
  version?: ServerVersion;
  /** Without a broker no queue can be created. */
  broker?: BrokerOptions;
  latencyMs?: number;
  /** The server's zone, UTC by default. */
  timezone?: string;
  tls?: TlsOptions;
  observer?: Observer;
}

export interface Sandbox
  extends
    CatalogueControl,
    CredentialControl,
    EventControl,
    FederationControl,
    MemberControl,
    OrderControl,
    ResourceControl {
  /** Without `/api`. */
  readonly url: string;
  readonly tokens: { staff: string; owner: string; manager: string };
  readonly provider: Provider;
  readonly clock: Clock;
  readonly settings: Settings;
  /** All records, live. Changing one directly sends no event. */
  readonly world: World;
  readonly requests: LoggedRequest[];
  readonly traffic: Traffic;
  inject(matcher: Matcher, effect: Effect): Fault;
  clearFaults(): void;
  /** Drops all connections and refuses new ones until `comeBack`. */
  goDown(): Promise<void>;
  comeBack(): Promise<void>;
  stop(): Promise<void>;
}

/** Starts a simulated Waldur on a free loopback port. */
export async function startSandbox(options: SandboxOptions = {}): Promise<Sandbox> {
  const events = new EventBus(options.broker && new Broker(options.broker));
  const world = new World(options.version ?? '8.0.5', new Clock(options.timezone ?? 'UTC'), events);
  world.settings.latencyMs = options.latencyMs ?? 0;
  const provider = createProvider(world);
  const { staff, owner, manager } = provider;
  const { listener, faults, requests, traffic } = new SandboxServer(world, ROUTES, options);
  await listener.open();
  world.url = listener.url;
  return {
    ...catalogueControl(world, provider),
    ...credentialControl(world),
    ...eventControl(world, staff),
    ...federationControl(world),
    ...memberControl(world),
    ...orderControl(world),
    ...resourceControl(world),
    url: world.url,
    tokens: { staff: staff.apiToken, owner: owner.apiToken, manager: manager.apiToken },
    provider,
    clock: world.clock,
    settings: world.settings,
    world,
    requests,
    traffic,
    inject: faults.inject.bind(faults),
    clearFaults: faults.clear.bind(faults),
    goDown: () => listener.close(),
    comeBack: () => listener.open(),
    async stop() {
      events.broker?.close();
      await listener.close();
      await events.flush();
    },
  };
}
