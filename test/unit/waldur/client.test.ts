import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { MAX_REQUESTS_IN_FLIGHT, WaldurClient } from '../../../src/waldur/client.js';
import { listOfferingUsers } from '../../../src/waldur/people.js';
import {
  BEHIND_PROXY,
  selfSigned,
  startHttpProxy,
  startSocksProxy,
} from '../../support/proxies.js';
import { scratchFolder } from '../../support/scratch.js';
import { startWaldur } from '../../support/waldur.js';

const Me = z.object({ username: z.string() });
const whoAmI = async (client) => (await client.get('users/me/', Me)).username;

async function setUp(options = {}) {
  for (const name of Object.keys(process.env).filter((key) => /_proxy$|^SSL_CERT/i.test(key))) {
    vi.stubEnv(name, '');
  }
  const waldur = await startWaldur(options);
  onTestFinished(() => waldur.stop());
  const connect = (settings = {}) =>
    new WaldurClient({
      url: waldur.url,
      credentials: { token: waldur.tokens.owner },
      proxy: '',
      verifyTls: true,
      userAgent: 'waldur-site-agent-test/1',
      ...settings,
    });
  return { waldur, connect };
}

afterEach(() => vi.unstubAllEnvs());

test.each(['', '/', '/api', '/api/', '/api//'])('the URL may end in "%s"', async (end) => {
  const { waldur, connect } = await setUp();
  expect(await whoAmI(connect({ url: waldur.url + end }))).toBe('owner');
});

test.each(['waldur.example.fi', 'api'])('the host %s keeps all its letters', async (host) => {
  const { waldur, connect } = await setUp();
  const proxy = await startHttpProxy();
  const { port } = new URL(waldur.url);
  await whoAmI(connect({ url: `http://${host}:${port}/api/`, proxy }));
  expect(waldur.requests[0].headers.host).toBe(`${host}:${port}`);
});

describe('signing in', () => {
  test('with a personal access token', async () => {
    const { waldur, connect } = await setUp({ version: '8.1.2' });
    const token = waldur.addPersonalToken(waldur.provider.manager);
    expect(await whoAmI(connect({ credentials: { token } }))).toBe('manager');
  });

  test('with OIDC shares one token, and renews it when revoked or about to expire', async () => {
    const { waldur, connect } = await setUp();
    const grants = () => waldur.requests.filter(({ method }) => method === 'POST').length;
    const client = connect({ credentials: waldur.addOidcClient(waldur.provider.owner) });
    await Promise.all([whoAmI(client), whoAmI(client), whoAmI(client)]);
    expect(grants()).toBe(1);
    waldur.revokeBearerTokens();
    expect([await whoAmI(client), grants()]).toEqual(['owner', 2]);

    const shortLived = connect({ credentials: waldur.addOidcClient(waldur.provider.owner, 20) });
    await whoAmI(shortLived);
    await whoAmI(shortLived);
    expect(grants()).toBe(4);
  });

  test('with a wrong token fails at once, and the error does not hold it', async () => {
    const { waldur, connect } = await setUp();
    const error = await whoAmI(connect({ credentials: { token: 'wrong-token' } })).catch((e) => e);
    expect([error.status, waldur.requests.length]).toEqual([401, 1]);
    expect(JSON.stringify([error, error.stack, error.cause])).not.toContain('wrong-token');
  });
});

describe('lists', () => {
  async function withUsers(count, options = {}) {
    const { waldur, connect } = await setUp(options);
    const offering = waldur.addOffering();
    for (let n = 0; n < count; n++)
      waldur.addOfferingUser(offering, waldur.addUser(), { username: `u${n}` });
    return { waldur, offering, list: () => listOfferingUsers(connect(), offering.uuid) };
  }

  test('come whole, over a few kept-alive connections', async () => {
    const { waldur, list } = await withUsers(3601, { latencyMs: 20 });
    expect(new Set((await list()).map((user) => user.username)).size).toBe(3601);
    expect(waldur.requests).toHaveLength(13);
    expect(waldur.traffic.peakInFlight).toBeLessThanOrEqual(MAX_REQUESTS_IN_FLIGHT);
    expect(waldur.traffic.connections).toBeLessThanOrEqual(MAX_REQUESTS_IN_FLIGHT);
  });

  test('are read again when they shrink between two pages', async () => {
    const { waldur, offering, list } = await withUsers(301);
    const run = () => waldur.removeOfferingUser([...offering.users.values()][0]);
    waldur.inject({ query: { page: '2' }, times: 1 }, { kind: 'before', run });
    const names = (await list()).map((user) => user.username);
    expect([names.length, names.includes('u300'), names.includes('u0')]).toEqual([
      300,
      true,
      false,
    ]);
  });

  test.each([
    ['repeats a row in place of another', (rows) => [rows[1], ...rows.slice(1)], /do not add up/],
    ['has a row that does not parse', (rows) => [{ uuid: 7 }, ...rows.slice(1)], /at "0.uuid"/],
  ])('fail when a page %s', async (_, rewrite, message) => {
    const { waldur, list } = await withUsers(305);
    waldur.inject({ query: { page: '2' } }, { kind: 'rewrite', rewrite });
    await expect(list()).rejects.toThrow(message);
  });
});

describe('retries', () => {
  test.each([
    [{ kind: 'status', status: 502 }],
    [{ kind: 'reset' }],
    [{ kind: 'truncate' }],
    [{ kind: 'hang' }],
  ])('a read survives %o', async (effect) => {
    const { waldur, connect } = await setUp();
    const fault = waldur.inject({ times: 1 }, effect);
    expect([await whoAmI(connect({ timeoutMs: 1500 })), fault.hits]).toEqual(['owner', 1]);
  });

  test('a POST that makes something is not repeated after a lost answer', async () => {
    const { waldur, connect } = await setUp();
    waldur.inject({ times: 1 }, { kind: 'apply-then-500' });
    const body = { offering: waldur.addOffering().uuid, name: 'agent' };
    await expect(
      connect().create('marketplace-site-agent-identities/', body, z.unknown()),
    ).rejects.toThrow('500');
    expect(waldur.world.identities.size).toBe(1);
  });

  test('a long Retry-After holds back every request', async () => {
    const { waldur, connect } = await setUp();
    waldur.inject({ times: 1 }, { kind: 'status', status: 429, retryAfter: 3600 });
    const client = connect();
    await expect(whoAmI(client)).rejects.toThrow('429');
    await expect(whoAmI(client)).rejects.toThrow(/asks for 3\d+ s/);
    expect(waldur.requests).toHaveLength(1);
  });

  test('a short Retry-After is waited for', async () => {
    const { waldur, connect } = await setUp();
    waldur.inject({ times: 1 }, { kind: 'status', status: 429, retryAfter: 1 });
    const startedAt = Date.now();
    await whoAmI(connect());
    expect(Date.now() - startedAt).toBeGreaterThanOrEqual(990);
  });
});

describe('TLS and proxies', () => {
  const routes = [
    ['no proxy', async () => ''],
    ['an HTTP proxy', startHttpProxy],
    ['a SOCKS proxy', startSocksProxy],
  ];

  test.each(routes)(
    'through %s the certificate is checked, unless that is off',
    async (_, start) => {
      const tls = await selfSigned();
      const { waldur, connect } = await setUp({ tls });
      const proxy = await start();
      const reach = (url) => (proxy ? url.replace('127.0.0.1', BEHIND_PROXY) : url);
      const oidc = waldur.addOidcClient(waldur.provider.owner);
      const settings = {
        url: reach(waldur.url),
        proxy,
        credentials: { ...oidc, tokenUrl: reach(oidc.tokenUrl) },
      };

      await expect(whoAmI(connect(settings))).rejects.toThrow(/self.signed/);
      expect(await whoAmI(connect({ ...settings, verifyTls: false }))).toBe('owner');

      const authority = join(scratchFolder(), 'ca.pem');
      writeFileSync(authority, tls.cert);
      vi.stubEnv('SSL_CERT_FILE', authority);
      expect(await whoAmI(connect(settings))).toBe('owner');
    },
  );

  test('plain HTTP goes through a proxy, request after request', async () => {
    const { waldur, connect } = await setUp();
    const url = waldur.url.replace('127.0.0.1', BEHIND_PROXY);
    const client = connect({ url, proxy: await startHttpProxy() });
    const body = { offering: waldur.addOffering().uuid, name: 'agent' };
    for (let round = 0; round < 3; round++) {
      await whoAmI(client);
      await client.create('marketplace-site-agent-identities/', body, z.unknown());
    }
    expect(waldur.world.identities.size).toBe(3);
  });

  test('HTTP_PROXY applies when the file names none', async () => {
    const { waldur, connect } = await setUp();
    vi.stubEnv('HTTP_PROXY', await startHttpProxy());
    expect(await whoAmI(connect({ url: waldur.url.replace('127.0.0.1', BEHIND_PROXY) }))).toBe(
      'owner',
    );
  });
});
