import { startAgent } from './agent.js';
import { startHpcUsers } from './storage-hpc-users.js';
import { startIssuer } from './storage-issuer.js';

export const LISTING = '/api/storage-resources/';
export const RESOURCE_PAGES = { path: /\/marketplace-resources\/$/ };

export const dashed = ({ uuid }) => uuid.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
export const idsOf = (entries) => entries.map(({ itemId }) => itemId);
const isLeaf = ({ target }) => ['project', 'user'].includes(target.targetType);
/** Soft and hard space, then soft and hard inodes. */
export const figures = (quotas) => quotas?.map(({ quota }) => quota) ?? quotas;

/** Surrounds a Waldur with all else that the proxy talks to, and gives it two storage offerings. */
export async function setStorageSite(waldur) {
  const [issuer, hpcUsers] = await Promise.all([startIssuer(), startHpcUsers()]);
  Object.assign(waldur.provider.customer, { name: 'Swiss Centre', slug: 'cscs' });
  const addOffering = (slug) => waldur.addOffering({ slug, components: [{ type: 'storage' }] });
  const customer = waldur.addCustomer({ name: 'Physics Department', slug: 'physics' });
  const offerings = { capstor: addOffering('capstor'), vast: addOffering('vast-offering') };

  function addProject(options = {}) {
    const project = waldur.addProject({ customer, ...options });
    hpcUsers.register(project.slug);
    return project;
  }

  const storage = ({ dataType = 'store', size = 10, attributes = {}, ...options } = {}) => ({
    offering: offerings.capstor,
    project: options.project ?? addProject(),
    backendId: '',
    limits: { storage: size },
    attributes: { storage_data_type: dataType, ...attributes },
    ...options,
  });

  return {
    waldur,
    issuer,
    hpcUsers,
    customer,
    offerings,
    addOffering,
    addProject,
    addStorage: (options = {}) => waldur.addResource(storage(options)),
    orderStorage: (options = {}) => waldur.orderCreate(storage(options)),
    env: {
      WALDUR_API_URL: `${waldur.url}/api/`,
      WALDUR_API_TOKEN: waldur.tokens.owner,
      STORAGE_SYSTEMS: JSON.stringify({ capstor: 'capstor', vast: 'vast-offering' }),
      CSCS_KEYCLOAK_URL: issuer.url,
      CSCS_KEYCLOAK_CLIENT_ID: 'storage-proxy',
      CSCS_KEYCLOAK_CLIENT_SECRET: 'keycloak-client-secret',
      ...hpcUsers.env,
    },
    async stop() {
      issuer.stop();
      hpcUsers.stop();
      await waldur.stop();
    },
  };
}

export function spawnProxy(site, env = {}) {
  return startAgent(['storage-proxy', '--port', '0'], { env: { ...site.env, ...env } });
}

/** The built command, and a client that holds a valid token. */
export async function startProxy(site, env = {}) {
  const agent = spawnProxy(site, env);
  const listening = /^Listening on (127\.0\.0\.1:\d+)$/;
  await agent.waitForLog(listening, 1, 20_000);
  const url = `http://${listening.exec(agent.said(listening)[0].event)[1]}`;

  /** Sends no token when `authorization` is null. */
  async function get(path, authorization = undefined) {
    if (authorization === undefined) authorization = `Bearer ${await site.issuer.token()}`;
    const headers = authorization === null ? {} : { authorization };
    const response = await fetch(`${url}${path}`, { headers, redirect: 'manual' });
    const text = await response.text();
    const { status } = response;
    return { status, headers: response.headers, text, body: text ? JSON.parse(text) : undefined };
  }

  async function list(query = {}) {
    const { status, body, text } = await get(`${LISTING}?${new URLSearchParams(query)}`);
    if (status !== 200) throw new Error(`The listing answered ${status}: ${text}`);
    return body;
  }

  const leaves = async (query = {}) => (await list(query)).resources.filter(isLeaf);
  const leafOf = async (resource) =>
    (await leaves()).find(({ itemId }) => itemId === dashed(resource));
  return { ...agent, url, get, list, leaves, leafOf };
}
