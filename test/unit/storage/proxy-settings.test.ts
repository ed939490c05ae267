import { expect, onTestFinished, test } from 'vitest';
import { BEHIND_PROXY, startHttpProxy, startSocksProxy } from '../../support/proxies.js';
import { serveJson } from '../../support/storage-server.js';
import { figures, LISTING, spawnProxy } from '../../support/storage.js';
import { ownProxy, shareSite } from './scene.js';

const site = await shareSite();
const { waldur, issuer, hpcUsers, customer, addStorage } = site;

test('the audience is checked when set, and no claim or secret is logged even when debugging', async () => {
  const proxy = await ownProxy(site, { CSCS_KEYCLOAK_AUDIENCE: 'storage', DEBUG: 'true' });
  addStorage();
  const tokens = await Promise.all(
    [['account', 'storage'], 'account', undefined].map((aud) => issuer.token({ aud })),
  );
  const answers = await Promise.all(tokens.map((token) => proxy.get(LISTING, `Bearer ${token}`)));
  expect(answers.map(({ status }) => status)).toEqual([200, 401, 401]);

  const { code, stdout, stderr } = await proxy.stop();
  const { sub, preferred_username } = issuer.claims();
  const secrets = [
    ...tokens,
    sub,
    preferred_username,
    waldur.tokens.owner,
    site.env.HPC_USER_CLIENT_SECRET,
  ];
  expect(secrets.filter((secret) => `${stdout}${stderr}`.includes(secret))).toEqual([]);
  expect(code).toBe(0);
});

test('proxies, the file system, inode factors, scope and user agent are as configured', async () => {
  const behindProxy = (url) => url.replace('127.0.0.1', BEHIND_PROXY);
  const proxy = await ownProxy(site, {
    WALDUR_API_URL: behindProxy(waldur.url),
    WALDUR_SOCKS_PROXY: (await startSocksProxy()).replace('socks5', 'socks5h'),
    HPC_USER_API_URL: behindProxy(hpcUsers.url),
    HPC_USER_OIDC_TOKEN_URL: behindProxy(site.env.HPC_USER_OIDC_TOKEN_URL),
    HPC_USER_SOCKS_PROXY: await startHttpProxy(),
    HPC_USER_OIDC_SCOPE: 'projects',
    STORAGE_FILE_SYSTEM: 'gpfs',
    INODE_BASE_MULTIPLIER: '100',
    INODE_SOFT_COEFFICIENT: '1.15',
    INODE_HARD_COEFFICIENT: '1.15',
    AGENT_HEADER: 'storage/1',
    USE_MOCK_TARGET_ITEMS: 'true',
  });
  const resource = addStorage({ size: 1, backendMetadata: { project_item: { name: 'given' } } });
  const leaf = await proxy.leafOf(resource);
  expect(figures(leaf.quotas)).toEqual([1, 1, 115, 115]);
  expect(leaf.storageFileSystem).toMatchObject({ key: 'gpfs', name: 'GPFS' });
  expect(leaf.target.targetItem.name).toBe(resource.slug);
  expect(hpcUsers.state.grants.at(-1).scope).toBe('projects');
  expect(waldur.requests[0].headers['user-agent']).toBe('storage/1');
});

test('only a whole /api is cut from the end of the URL', async () => {
  const paths = [];
  const server = await serveJson(({ url }) => {
    paths.push(url.pathname);
    return [200, []];
  });
  onTestFinished(server.stop);
  await (await ownProxy(site, { WALDUR_API_URL: `${server.url}/pia/api/` })).list();
  expect(paths).toEqual(['/pia/api/marketplace-resources/']);
});

test('development mode makes up the same ids at every start, and only for unknown projects', async () => {
  const development = { HPC_USER_DEVELOPMENT_MODE: 'true' };
  const unset = Object.fromEntries(Object.keys(hpcUsers.env).map((name) => [name, undefined]));
  const [withApi, alone] = await Promise.all([
    ownProxy(site, development),
    ownProxy(site, { ...development, ...unset, DISABLE_AUTH: 'true' }),
  ]);
  const known = addStorage();
  const unknown = addStorage({ dataType: 'users', project: waldur.addProject({ customer }) });

  const { targetItem } = (await withApi.leafOf(unknown)).target;
  expect(targetItem.email).toBe(`user-${unknown.slug}@example.com`);
  expect(String(targetItem.unixUid)).toMatch(/^2\d{4}$/);
  expect(String(targetItem.primaryProject.unixGid)).toMatch(/^3\d{4}$/);
  expect((await withApi.leafOf(known)).target.targetItem.unixGid).toBe(
    hpcUsers.gidOf(known.project.slug),
  );
  expect((await alone.get(LISTING, null)).body.resources.at(-1).target.targetItem).toEqual(
    targetItem,
  );

  expect(alone.said(/authentication/i)).toMatchObject([{ level: expect.stringMatching(/^warn/) }]);
  expect((await withApi.get(LISTING, null)).status).toBe(401);
  addStorage();
  hpcUsers.state.failing = 'lookup';
  expect((await withApi.get(LISTING)).status).toBe(502);
});

test.each([
  ['WALDUR_API_TOKEN', { WALDUR_API_TOKEN: '' }],
  ['STORAGE_SYSTEMS', { STORAGE_SYSTEMS: '{}' }],
  ['STORAGE_SYSTEMS', { STORAGE_SYSTEMS: '{"tape": "tape"}' }],
  ['INODE_HARD_COEFFICIENT', { INODE_HARD_COEFFICIENT: '1' }],
  ['HPC_USER_API_URL', { HPC_USER_API_URL: undefined, DEVELOPMENT_MODE: 'true' }],
])('a bad %s stops the start: %j', async (name, env) => {
  const proxy = spawnProxy(site, env);
  onTestFinished(() => proxy.stop());
  const { code, stdout, stderr } = await proxy.ended;
  expect(code).toBe(1);
  expect(`${stdout}${stderr}`).toContain(name);
});
