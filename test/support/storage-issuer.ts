import { randomUUID } from 'node:crypto';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { serveJson } from './storage-server.js';

export async function newSigningKey(kid = randomUUID()) {
  const { publicKey, privateKey } = await generateKeyPair('RS256');
  const jwk = { ...(await exportJWK(publicKey)), kid, alg: 'RS256', use: 'sig' };
  return { kid, privateKey, jwk };
}

/** A Keycloak realm, as far as checking its tokens goes. */
export async function startIssuer(realm = 'cscs') {
  const realmPath = `/auth/realms/${realm}`;
  const state = { key: await newSigningKey(), keyReads: 0, isDown: false };
  const server = await serveJson(({ url }) => {
    if (url.pathname !== `${realmPath}/protocol/openid-connect/certs`) return [404, {}];
    state.keyReads += 1;
    return state.isDown ? [503, {}] : [200, { keys: [state.key.jwk] }];
  });
  const claims = (overrides = {}) => ({
    iss: `${server.url}${realmPath}`,
    aud: 'account',
    sub: 'provisioner-subject',
    preferred_username: 'provisioner-name',
    exp: Math.floor(Date.now() / 1000) + 3600,
    ...overrides,
  });
  return {
    url: `${server.url}/auth/`,
    state,
    claims,
    stop: server.stop,
    token: (overrides = {}, { kid, privateKey } = state.key) =>
      new SignJWT(claims(overrides)).setProtectedHeader({ alg: 'RS256', kid }).sign(privateKey),
    /** Withdraws the current key for a new one. */
    async rotate() {
      state.key = await newSigningKey();
    },
  };
}
