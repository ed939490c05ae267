import { randomUUID } from 'node:crypto';
import { serveJson } from './storage-server.js';

const CLIENT = { id: 'storage-proxy', secret: 'hpc-user-client-secret' };
/** What common web servers allow a request line. */
const MAX_URL_LENGTH = 8000;

/** The HPC User API and its token endpoint. */
export async function startHpcUsers() {
  const expiries = new Map();
  const state = {
    /** The rows that the API knows, as `{ posixName, unixGid }`. */
    projects: [],
    /** The slugs of each lookup, and the form of each token request. */
    lookups: [],
    grants: [],
    refusedTokens: 0,
    tokenLifetimeSeconds: 3600,
    failing: undefined as 'token' | 'lookup' | undefined,
  };

  function grant({ headers, body }) {
    const form = Object.fromEntries(new URLSearchParams(body));
    state.grants.push(form);
    if (state.failing === 'token') return [500, { error: 'upstream-private-text' }];
    const isValid =
      headers['content-type']?.startsWith('application/x-www-form-urlencoded') &&
      form.grant_type === 'client_credentials' &&
      form.client_id === CLIENT.id &&
      form.client_secret === CLIENT.secret;
    if (!isValid) return [401, { error: 'invalid_client' }];
    const token = randomUUID();
    expiries.set(`Bearer ${token}`, Date.now() + state.tokenLifetimeSeconds * 1000);
    return [200, { access_token: token, expires_in: state.tokenLifetimeSeconds }];
  }

  function lookUp({ headers, url }) {
    if ((expiries.get(headers.authorization) ?? 0) < Date.now()) {
      state.refusedTokens += 1;
      return [401, {}];
    }
    if (url.href.length > MAX_URL_LENGTH) return [414, {}];
    if (state.failing === 'lookup') return [500, { error: 'upstream-private-text' }];
    const slugs = url.searchParams.getAll('projects');
    state.lookups.push(slugs);
    const wanted = new Set(slugs);
    return [200, { projects: state.projects.filter(({ posixName }) => wanted.has(posixName)) }];
  }

  const server = await serveJson((request) => {
    const route = `${request.method} ${request.url.pathname}`;
    if (route === 'POST /token') return grant(request);
    return route === 'GET /api/v1/export/waldur/projects' ? lookUp(request) : [404, {}];
  });
  return {
    ...server,
    state,
    env: {
      HPC_USER_API_URL: server.url,
      HPC_USER_OIDC_TOKEN_URL: `${server.url}/token`,
      HPC_USER_CLIENT_ID: CLIENT.id,
      HPC_USER_CLIENT_SECRET: CLIENT.secret,
    },
    register(posixName) {
      state.projects.push({ posixName, unixGid: 50_001 + state.projects.length });
    },
    gidOf: (slug) => state.projects.find(({ posixName }) => posixName === slug).unixGid,
  };
}
