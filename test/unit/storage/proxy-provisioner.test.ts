import { setTimeout as sleep } from 'node:timers/promises';
import { SignJWT, UnsecuredJWT } from 'jose';
import { describe, expect, test } from 'vitest';
import { newSigningKey } from '../../support/storage-issuer.js';
import { figures, LISTING } from '../../support/storage.js';
import { shareProxy, shareSite } from './scene.js';

const site = await shareSite();
const proxy = await shareProxy(site);
const { waldur, issuer, addStorage, orderStorage } = site;

describe('a provisioner', () => {
  async function callBack(url, body = {}) {
    const response = await fetch(url, {
      method: 'POST',
      headers: {
        authorization: `Token ${waldur.tokens.owner}`,
        'content-type': 'application/json',
      },
      body: JSON.stringify(body),
    });
    expect(response.status, `${url}: ${await response.text()}`).toBe(200);
  }

  function applied(quotas) {
    const [, hard_quota_space, soft_quota_inodes, hard_quota_inodes] = figures(quotas);
    return {
      attributes: { new_options: { hard_quota_space, soft_quota_inodes, hard_quota_inodes } },
    };
  }

  test('creates a directory, changes its quota and removes it', async () => {
    const creation = orderStorage();
    const { resource } = creation;
    const [pending] = await proxy.leaves({ status: 'pending' });
    const mountPoint = { default: '/capstor/store/cscs/physics/as-provisioned' };
    await callBack(pending.approve_by_provider_url, applied(pending.quotas));
    await callBack(pending.set_backend_id_url, { backend_id: mountPoint.default });
    const executing = await proxy.leafOf(resource);
    expect(executing.status).toBe('pending');
    await callBack(executing.set_state_done_url);
    expect(await proxy.leafOf(resource)).toMatchObject({ status: 'active', mountPoint });

    const change = waldur.orderUpdate(resource, { storage: 20 }, { marksResource: true });
    const [updating] = await proxy.leaves({ status: 'updating' });
    await callBack(updating.approve_by_provider_url, applied(updating.newQuotas));
    await callBack(updating.set_state_done_url);
    const changed = await proxy.leafOf(resource);
    expect(changed).toMatchObject({ status: 'active', oldQuotas: null, newQuotas: null });
    expect(figures(changed.quotas)).toEqual([20, 20, 26_600_000, 40_000_000]);

    const removal = waldur.orderTerminate(resource, { marksResource: true });
    const [removing] = await proxy.leaves({ status: 'removing' });
    expect(removing.mountPoint).toEqual(mountPoint);
    await callBack(removing.approve_by_provider_url);
    await callBack(removing.set_state_done_url);
    expect((await proxy.leafOf(resource)).status).toBe('removed');
    expect([creation, change, removal].map(({ state }) => state)).toEqual(['done', 'done', 'done']);
  });

  test('sets options, and rejects an order', async () => {
    const order = orderStorage();
    const entry = await proxy.leafOf(order.resource);
    await callBack(entry.update_resource_options_url, { options: { hard_quota_space: 11 } });
    expect(figures((await proxy.leafOf(order.resource)).quotas)[1]).toBe(11);
    await callBack(entry.reject_by_provider_url);
    expect(order.state).toBe('rejected');
  });

  test('reports a failure, and then its repair', async () => {
    const { resource } = waldur.orderUpdate(addStorage(), { storage: 20 }, { state: 'executing' });
    const entry = await proxy.leafOf(resource);
    await callBack(entry.set_state_erred_url, { error_message: 'Full', error_traceback: '' });
    expect((await proxy.leafOf(resource)).status).toBe('error');
    await callBack(entry.set_state_ok_url);
    expect((await proxy.leafOf(resource)).status).toBe('active');
  });
});

describe('tokens', () => {
  const bearer = async (token) => `Bearer ${await token}`;
  const statusWith = async (token) => (await proxy.get(LISTING, await bearer(token))).status;
  const signedWithSecret = () =>
    new SignJWT(issuer.claims())
      .setProtectedHeader({ alg: 'HS256', kid: issuer.state.key.kid })
      .sign(Buffer.from(issuer.state.key.jwk.n));

  test.each([
    ['no header', () => null],
    ['another scheme', async () => `Token ${await issuer.token()}`],
    ['text that is no token', () => 'Bearer nonsense'],
    ['an unsigned token', () => bearer(new UnsecuredJWT(issuer.claims()).encode())],
    ['a token signed with a shared secret', () => bearer(signedWithSecret())],
    ['an expired token', () => bearer(issuer.token({ exp: Math.floor(Date.now() / 1000) - 120 }))],
    ['a token of another realm', () => bearer(issuer.token({ iss: `${issuer.url}realms/other` }))],
    [
      'a token signed with another key',
      async () => bearer(issuer.token({}, await newSigningKey(issuer.state.key.kid))),
    ],
  ])('%s gets 401 and no data', async (_name, header) => {
    addStorage();
    const { status, body } = await proxy.get(LISTING, await header());
    expect({ status, body }).toEqual({ status: 401, body: { detail: expect.any(String) } });
    expect(waldur.requests).toEqual([]);
  });

  test('the token is checked before the parameters', async () => {
    expect((await proxy.get(`${LISTING}?page=0`, null)).status).toBe(401);
  });

  test('no name and no audience is required', async () => {
    expect(await statusWith(issuer.token({ preferred_username: undefined, aud: undefined }))).toBe(
      200,
    );
  });

  test('after a rotation the new key is accepted and the old one is not', async () => {
    const old = await issuer.token();
    expect(await statusWith(old)).toBe(200);
    await issuer.rotate();
    await expect.poll(() => statusWith(issuer.token()), { timeout: 10_000 }).toBe(200);
    expect(await statusWith(old)).toBe(401);
  });

  test('unknown keys do not each cause a read of the keys', async () => {
    const token = await issuer.token({}, await newSigningKey());
    issuer.state.keyReads = 0;
    for (let sent = 0; sent < 20; sent++) expect(await statusWith(token)).toBe(401);
    expect(issuer.state.keyReads).toBeLessThan(10);
  });

  test('while the issuer is down, a known key still works and an unknown one gets no data', async () => {
    const unknown = await issuer.token({}, await newSigningKey());
    expect(await statusWith(issuer.token())).toBe(200);
    Object.assign(issuer.state, { isDown: true, keyReads: 0 });
    await sleep(1100);
    for (let sent = 0; sent < 20; sent++) await statusWith(unknown);
    const statuses = [await statusWith(unknown), await statusWith(issuer.token())];
    issuer.state.isDown = false;
    expect(statuses).toEqual([expect.toBeOneOf([401, 502]), 200]);
    expect(issuer.state.keyReads).toBeLessThan(10);
  });

  test('health and the OpenAPI document need none', async () => {
    expect((await proxy.get('/healthz', null)).status).toBe(200);
    const { body } = await proxy.get('/openapi.json', null);
    const { parameters, responses } = body.paths[LISTING].get;
    expect(body.openapi).toMatch(/^3\./);
    expect(parameters.map(({ name }) => name).sort()).toEqual([
      'data_type',
      'page',
      'page_size',
      'state',
      'status',
      'storage_system',
    ]);
    expect(Object.keys(responses)).toEqual(expect.arrayContaining(['200', '401', '422', '502']));
  });
});
