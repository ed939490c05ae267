import type { Agent } from 'node:http';
import { z } from 'zod';
import { WaldurError } from './errors.js';
import { parseAnswer, send } from './http.js';

const OIDC_TIMEOUT_MS = 30_000;
const RENEW_BEFORE_EXPIRY_SECONDS = 30;
const DEFAULT_LIFETIME_SECONDS = 300;

interface OidcClient {
  readonly tokenUrl: string;
  readonly clientId: string;
  readonly clientSecret: string;
}

export type Credentials = { readonly token: string } | OidcClient;

export interface Authenticator {
  /** The value of the `Authorization` header. */
  header(): Promise<string>;
  /** Called after a 401. True if a new header can be had, so that another attempt makes sense. */
  discard(header: string): boolean;
}

export function isPersonalAccessToken(token: string): boolean {
  return token.startsWith('w_');
}

export function createAuthenticator(credentials: Credentials, agent: Agent): Authenticator {
  if (!('token' in credentials)) return new OidcAuthenticator(credentials, agent);
  const { token } = credentials;
  const header = `${isPersonalAccessToken(token) ? 'Bearer' : 'Token'} ${token}`;
  return { header: () => Promise.resolve(header), discard: () => false };
}

const OidcGrant = z.object({
  access_token: z.string().min(1),
  expires_in: z.number().catch(DEFAULT_LIFETIME_SECONDS),
});

class OidcAuthenticator implements Authenticator {
  #current: { header: string; renewAt: number } | undefined;
  #renewal: Promise<string> | undefined;

  constructor(
    private readonly client: OidcClient,
    private readonly agent: Agent,
  ) {}

  async header(): Promise<string> {
    if (this.#current && Date.now() < this.#current.renewAt) return this.#current.header;
    this.#renewal ??= this.#renew().finally(() => (this.#renewal = undefined));
    return this.#renewal;
  }

  discard(header: string): boolean {
    if (this.#current?.header === header) this.#current = undefined;
    return true;
  }

  async #renew(): Promise<string> {
    const answer = await send({
      method: 'POST',
      url: new URL(this.client.tokenUrl),
      headers: { Accept: 'application/json' },
      body: new URLSearchParams({
        grant_type: 'client_credentials',
        client_id: this.client.clientId,
        client_secret: this.client.clientSecret,
      }),
      agent: this.agent,
      timeoutMs: OIDC_TIMEOUT_MS,
    });
    if (answer.status !== 200) {
      // Without a status: the provider's 400 or 404 must not be taken for Waldur's verdict.
      throw new WaldurError(`The OIDC provider gave no token: it answered ${answer.status}`);
    }
    const grant = parseAnswer(answer, OidcGrant);
    const header = `Bearer ${grant.access_token}`;
    const renewAt = Date.now() + (grant.expires_in - RENEW_BEFORE_EXPIRY_SECONDS) * 1000;
    this.#current = { header, renewAt };
    return header;
  }
}
