import { OIDC_TOKEN_PATH } from '../http/oidc.js';
import type { OidcClient } from '../model/credentials.js';
import type { User } from '../model/records.js';
import { newUuid } from '../model/uuid.js';
import type { World } from '../model/world.js';

export interface CredentialControl {
  /** Only 8.1.2 accepts one. */
  addPersonalToken(user: User, lifetimeSeconds?: number): string;
  addOidcClient(user: User, lifetimeSeconds?: number): OidcClient & { tokenUrl: string };
  /** Ends all personal and OIDC access tokens issued so far. */
  revokeBearerTokens(): void;
}

export function credentialControl(world: World): CredentialControl {
  const { credentials } = world;
  return {
    addPersonalToken: (user, lifetimeSeconds) =>
      credentials.issuePersonalToken(user, lifetimeSeconds),
    addOidcClient(user, lifetimeSeconds = 300) {
      const client = {
        tokenUrl: `${world.url}${OIDC_TOKEN_PATH}`,
        clientId: `client-${credentials.oidcClients.size + 1}`,
        clientSecret: newUuid(),
        user,
        lifetimeSeconds,
      };
      credentials.oidcClients.set(client.clientId, client);
      return client;
    },
    revokeBearerTokens() {
      credentials.revokeBearerTokens();
    },
  };
}
