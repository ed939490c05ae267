import { createRemoteJWKSet, customFetch, errors, jwtVerify } from 'jose';
import { TransientError, type Http } from 'waldur-site-agent/sdk';
import type { Environment } from './environment.js';

const TIMEOUT_MS = 10_000;
/** An unknown key may be a new one, but forged tokens must not flood Keycloak with reads. */
const READ_KEYS_AT_MOST_EVERY_MS = 1_000;
const CLOCK_TOLERANCE_SECONDS = 60;

/** Gives why a request is refused, or nothing. Throws if the keys cannot be read. */
export type Gate = (authorization: string | undefined) => Promise<string | undefined>;

export function keycloakGate(env: Environment, http: Http): Gate {
  const issuer = `${env.CSCS_KEYCLOAK_URL.replace(/\/+$/, '')}/realms/${encodeURIComponent(env.CSCS_KEYCLOAK_REALM)}`;
  let lastReadAt = -Infinity;
  const keys = createRemoteJWKSet(new URL(`${issuer}/protocol/openid-connect/certs`), {
    cooldownDuration: READ_KEYS_AT_MOST_EVERY_MS,
    async [customFetch](url) {
      // jose itself pauses only after a read that has succeeded.
      if (Date.now() < lastReadAt + READ_KEYS_AT_MOST_EVERY_MS) {
        throw new TransientError("Keycloak's keys could not be read a moment ago");
      }
      lastReadAt = Date.now();
      const { status, text } = await http({
        method: 'GET',
        url: new URL(url),
        headers: {},
        timeoutMs: TIMEOUT_MS,
      });
      if (status !== 200) throw new TransientError(`Keycloak answered ${status} for its keys`);
      return new Response(text);
    },
  });
  const checks = {
    issuer,
    audience: env.CSCS_KEYCLOAK_AUDIENCE,
    requiredClaims: ['exp'],
    clockTolerance: CLOCK_TOLERANCE_SECONDS,
  };
  return async (authorization) => {
    const [, token] = /^Bearer (\S+)$/.exec(authorization ?? '') ?? [];
    if (token === undefined) return 'Not authenticated';
    try {
      await jwtVerify(token, keys, checks);
      return undefined;
    } catch (error) {
      if (error instanceof errors.JOSEError) return 'Invalid or expired token';
      throw error;
    }
  };
}
