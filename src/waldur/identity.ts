import { z } from 'zod';
import type { WaldurClient } from './client.js';
import { hasStatus } from './errors.js';
import { Uuid } from './fields.js';

const IDENTITIES = 'marketplace-site-agent-identities/';
const Registered = z.object({ uuid: Uuid });
const IdentityRow = Registered.extend({ name: z.string() });

export interface IdentityDetails {
  readonly offeringUuid: string;
  /** `agent-<UUID as the file spells it>`, so that an existing installation's identity is kept. */
  readonly name: string;
  readonly version: string;
}

/** The agent's entry in Waldur for one offering. It is registered once, when first needed. */
export class AgentIdentity {
  readonly #startedAt = new Date().toISOString();
  #uuid: Promise<string> | undefined;

  constructor(
    private readonly waldur: WaldurClient,
    private readonly details: IdentityDetails,
  ) {}

  uuid(): Promise<string> {
    this.#uuid ??= this.#register().catch((error: unknown) => {
      this.#uuid = undefined;
      throw error;
    });
    return this.#uuid;
  }

  /** Calls one of the identity's `register_*` actions. */
  async register<T>(action: string, body: unknown, schema: z.ZodType<T>): Promise<T> {
    const uuid = await this.uuid();
    try {
      return await this.waldur.ask(`${IDENTITIES}${uuid}/${action}/`, body, schema);
    } catch (error) {
      // An operator may have deleted the identity; the next call then makes a new one.
      if (hasStatus(error, 404)) this.#uuid = undefined;
      throw error;
    }
  }

  /** Waldur shows a service as idle 10 minutes after one of its processors was last registered. */
  async announce(
    mode: string,
    processors: readonly { name: string; backend: string }[],
  ): Promise<void> {
    const service = await this.register('register_service', { name: mode, mode }, Registered);
    const path = `marketplace-site-agent-services/${service.uuid}/register_processor/`;
    for (const { name, backend } of processors) {
      const body = { name, backend_type: backend, backend_version: this.details.version };
      await this.waldur.send('POST', path, body);
    }
  }

  async #register(): Promise<string> {
    const { offeringUuid, name, version } = this.details;
    const body = {
      offering: offeringUuid,
      name,
      version,
      last_restarted: this.#startedAt,
      config_file_path: '',
      config_file_content: '',
    };
    const query = { name, offering_uuid: offeringUuid };
    const rows = await this.waldur.list(IDENTITIES, IdentityRow, query);
    const existing = rows.find((row) => row.name === name);
    if (!existing) return (await this.waldur.create(IDENTITIES, body, Registered)).uuid;
    await this.waldur.send('PUT', `${IDENTITIES}${existing.uuid}/`, body);
    return existing.uuid;
  }
}

/** Waldur calls the integration active while an agent lists the offering's orders or resources. */
export async function touchIntegration(waldur: WaldurClient, offeringUuid: string): Promise<void> {
  const query = { offering_uuid: offeringUuid, page_size: '1', field: 'uuid' };
  await waldur.get('marketplace-orders/', z.array(z.unknown()), query);
}
