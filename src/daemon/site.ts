import { isDeepStrictEqual } from 'node:util';
import type { BackendConfig, Job, Role } from '../config/backends.js';
import type { Config } from '../config/load.js';
import type { OfferingConfig } from '../config/offering.js';
import type { Ledger } from '../reconcile/ledger.js';
import { RemovalGuard } from '../reconcile/members/guard.js';
import { protectedUsers, type IsProtected } from '../reconcile/members/protected-users.js';
import type { Pass } from '../reconcile/pass.js';
import { ClosedMonths } from '../reconcile/usage/closed-months.js';
import type { ReportSettings } from '../reconcile/usage/plan.js';
import { createHttp } from '../sdk/http.js';
import type {
  Backend,
  BackendContext,
  Component,
  RemoteAddress,
  RemoteWaldur,
  State,
} from '../sdk/index.js';
import { WaldurClient, type WaldurConnection } from '../waldur/client.js';
import type { Credentials } from '../waldur/credentials.js';
import { hasStatus } from '../waldur/errors.js';
import { AgentIdentity } from '../waldur/identity.js';
import type { Logger } from '../waldur/logger.js';
import { findProviderUuid, getOffering, type OfferingRow } from '../waldur/offerings.js';
import { readProjectDetails } from '../waldur/projects.js';
import { TokenRights } from '../waldur/rights.js';
import { componentsOf } from './components.js';
import type { Host } from './host.js';
import { connectRemote } from './remote-waldur.js';
import { VERSION } from './version.js';

/** The owner of the agent's own entries in the state file; the others are plugins. */
const CORE = '(core)';

interface Instance {
  readonly backend: Backend;
  readonly components: readonly Component[];
}

/** One offering of the file, connected to its Waldur and its backends. */
export class Site {
  readonly log: Logger;
  readonly credentials: Credentials;
  readonly waldur: WaldurClient;
  readonly identity: AgentIdentity;
  readonly rights: TokenRights;
  readonly guard: RemovalGuard;
  readonly presentable: Host['presentable'];
  readonly #isProtected: IsProtected;
  readonly #instances = new Map<BackendConfig, Instance>();
  readonly #remotes = new Map<string, RemoteWaldur>();
  readonly #network: Pick<WaldurConnection, 'proxy' | 'userAgent'>;
  #offering: OfferingRow | undefined;
  #providerUuid: string | undefined;

  constructor(
    readonly globals: Config,
    readonly config: OfferingConfig,
    /** Goes into the `User-Agent`. */
    mode: string,
    private readonly host: Host,
  ) {
    this.log = host.log.child({ offering: config.name, offering_uuid: config.uuid });
    this.credentials = credentialsOf(config);
    this.#network = {
      proxy: globals.global_proxy,
      userAgent: `waldur-site-agent-${mode.replaceAll('_', '-')}/${VERSION}`,
    };
    this.waldur = new WaldurClient({
      ...this.#network,
      url: config.waldur_api_url,
      credentials: this.credentials,
      verifyTls: config.verify_ssl,
    });
    this.identity = new AgentIdentity(this.waldur, {
      offeringUuid: config.uuid,
      name: `agent-${config.waldur_offering_uuid}`,
      version: VERSION,
    });
    this.rights = new TokenRights(this.log);
    this.guard = new RemovalGuard(globals.removal_guard, this.#stateOf(CORE));
    this.presentable = host.presentable;
    this.#isProtected = protectedUsers(
      [globals, config].flatMap((part) => part.protected_users ?? []),
    );
  }

  /** The job whose backend and process also see to imports and periodic limits. */
  get leadJob(): Job {
    return this.config.backends.orders ? 'orders' : 'members';
  }

  get reportSettings(): ReportSettings {
    return { timezone: this.globals.timezone, periods: this.globals.reporting_periods };
  }

  closedMonths(): Promise<ClosedMonths> {
    return ClosedMonths.load(this.#stateOf(CORE));
  }

  /** Timed passes call this, so that events need not read the offering again each time. */
  async refreshOffering(): Promise<OfferingRow> {
    const offering = await getOffering(this.waldur, this.config.uuid);
    if (!isDeepStrictEqual(offering, this.#offering)) this.#instances.clear();
    return (this.#offering = offering);
  }

  /** A backend and what the reconciler needs around it. Throws if that backend cannot run. */
  async open(role: Role, ledger: Ledger): Promise<{ pass: Pass; backend: Backend }> {
    const backendConfig = this.#configFor(role);
    const offering = this.#offering ?? (await this.refreshOffering());
    const { backend, components } = this.#instance(backendConfig, offering);
    const pass: Pass = {
      waldur: this.waldur,
      rights: this.rights,
      offering,
      providerUuid: () => this.findProvider(offering),
      components,
      settings: backendConfig.commonSettings,
      teams: backend.provisioner?.teams,
      guard: this.guard,
      isProtected: this.#isProtected,
      exposeErrorDetails: this.globals.expose_backend_error_details,
      log: this.log,
      ledger,
    };
    return { pass, backend };
  }

  /** What that backend would be made with, for a command of its plugin. */
  async contextFor(role: Role): Promise<BackendContext> {
    return this.#contextOf(this.#configFor(role), await this.refreshOffering());
  }

  #configFor(role: Role): BackendConfig {
    const backend = this.config.backends[role] ?? new Error(`There is no backend for ${role}`);
    if (backend instanceof Error) throw backend;
    return backend;
  }

  /** The part of the state file that belongs to this offering and one owner. */
  #stateOf(owner: string): State {
    return this.host.state.section(`${this.config.uuid}/${owner}`);
  }

  #instance(backendConfig: BackendConfig, offering: OfferingRow): Instance {
    const existing = this.#instances.get(backendConfig);
    if (existing) return existing;
    const context = this.#contextOf(backendConfig, offering);
    const instance = {
      backend: backendConfig.plugin.create(context),
      components: context.components,
    };
    this.#instances.set(backendConfig, instance);
    return instance;
  }

  #contextOf(backendConfig: BackendConfig, offering: OfferingRow): BackendContext {
    return {
      settings: backendConfig.settings,
      components: componentsOf(this.config, backendConfig, offering),
      offering: {
        uuid: offering.uuid,
        backendId: offering.backend_id,
        partitions: (offering.partitions ?? []).map((partition) => partition.partition_name),
        pluginOptions: offering.plugin_options,
        reconcilesUsernames: this.config.username_reconciliation_enabled,
      },
      log: this.log,
      state: this.#stateOf(backendConfig.plugin.name),
      waldur: this.waldur,
      projectDetails: async (uuids) =>
        readProjectDetails(this.waldur, await this.findProvider(offering), uuids),
      connect: (address) => this.#connect(address),
      http: createHttp({ proxy: this.#network.proxy, verifyTls: true }),
      exclusive: (lockName, work) => this.host.locks.exclusive(lockName, work),
    };
  }

  /** Backends that talk to the same Waldur share one limit on requests in flight. */
  #connect(address: RemoteAddress): RemoteWaldur {
    const key = JSON.stringify(address);
    const log = this.host.log.child({ offering: this.config.name, waldur: 'target' });
    const remote = this.#remotes.get(key) ?? connectRemote(address, this.#network, log);
    this.#remotes.set(key, remote);
    return remote;
  }

  async findProvider({ customer_uuid: customer }: OfferingRow): Promise<string | undefined> {
    try {
      if (customer) this.#providerUuid ??= await findProviderUuid(this.waldur, customer);
    } catch (error) {
      if (!hasStatus(error, 403, 404)) throw error;
    }
    return this.#providerUuid;
  }
}

function credentialsOf(config: OfferingConfig): Credentials {
  if (config.waldur_api_token) return { token: config.waldur_api_token };
  return {
    tokenUrl: config.oidc_token_url,
    clientId: config.oidc_client_id,
    clientSecret: config.oidc_client_secret,
  };
}
