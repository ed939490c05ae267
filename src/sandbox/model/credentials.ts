import type { Clock } from './clock.js';
import type { User } from './records.js';
import { newUuid } from './uuid.js';

const PERSONAL_TOKEN_PREFIX = 'w_';
const ONE_YEAR_SECONDS = 365 * 24 * 3600;

export interface OidcClient {
  readonly clientId: string;
  readonly clientSecret: string;
  user: User;
  lifetimeSeconds: number;
}

export interface Caller {
  user: User;
  /** Set when the call was made with a personal access token. */
  personalToken?: string;
}

/** The three ways to prove who is calling. */
export class Credentials {
  readonly oidcClients = new Map<string, OidcClient>();
  private readonly bearerTokens = new Map<string, { user: User; expiresMs: number }>();

  constructor(
    private readonly clock: Clock,
    private readonly users: Map<string, User>,
  ) {}

  issuePersonalToken(user: User, lifetimeSeconds = ONE_YEAR_SECONDS): string {
    const expiresMs = this.clock.now().getTime() + lifetimeSeconds * 1000;
    const token = `${PERSONAL_TOKEN_PREFIX}${Math.floor(expiresMs / 1000)}_${newUuid()}`;
    this.bearerTokens.set(token, { user, expiresMs });
    return token;
  }

  issueAccessToken({ user, lifetimeSeconds }: OidcClient): string {
    const token = newUuid();
    const expiresMs = this.clock.now().getTime() + lifetimeSeconds * 1000;
    this.bearerTokens.set(token, { user, expiresMs });
    return token;
  }

  revokeBearerTokens(): void {
    this.bearerTokens.clear();
  }

  identify(authorization: string): Caller | undefined {
    const [scheme, token = ''] = authorization.split(' ');
    if (scheme === 'Token') return this.identifyByApiToken(token);
    const grant = scheme === 'Bearer' ? this.bearerTokens.get(token) : undefined;
    if (!grant || grant.expiresMs <= this.clock.now().getTime()) return undefined;
    return token.startsWith(PERSONAL_TOKEN_PREFIX)
      ? { user: grant.user, personalToken: token }
      : { user: grant.user };
  }

  /** A scan lets a test replace `apiToken`; the users who call were made first, so it is short. */
  private identifyByApiToken(token: string): Caller | undefined {
    for (const user of this.users.values()) {
      if (user.apiToken === token) return { user };
    }
    return undefined;
  }
}
