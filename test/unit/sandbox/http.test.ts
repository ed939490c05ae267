import { expect, test } from 'vitest';
import { clientFor, setScene } from './scene.js';

const RESOURCES = 'marketplace-provider-resources/';
const SYNC = { method: 'POST', path: /set_backend_id/ };

test('lists are paged, capped, filtered and projected', async () => {
  const { waldur, offering, project, owner } = await setScene();
  for (let count = 0; count < 310; count++) waldur.addResource({ offering, project });
  const first = await owner.get(`${RESOURCES}?field=uuid&field=state`);
  expect(first.data).toHaveLength(10);
  expect(Object.keys(first.data[0])).toEqual(['uuid', 'state']);
  expect(first.headers['x-result-count']).toBe('311');
  expect(first.headers.link).toContain('page=2>; rel="next"');
  const last = await owner.get(`${RESOURCES}?page_size=1000&page=2`);
  expect(last.data).toHaveLength(11);
  expect(last.headers.link).not.toContain('next');
  expect((await owner.get(`${RESOURCES}?page_size=300&page=3`)).status).toBe(404);
  expect((await owner.get(`${RESOURCES}?state=Erred&state=Updating`)).data).toEqual([]);
});

test('8.0.5 ignores unknown filters and lacks newer endpoints and tokens', async () => {
  const { waldur, owner, resource } = await setScene({ checked: false });
  expect((await owner.get(`${RESOURCES}?colour=red`)).data).toHaveLength(1);
  expect(
    (await owner.post(`${RESOURCES}${resource.uuid}/set_endpoints/`, { endpoints: [] })).status,
  ).toBe(404);
  const personal = clientFor(waldur, `Bearer ${waldur.addPersonalToken(waldur.provider.owner)}`);
  expect((await personal.get('users/me/')).status).toBe(401);
});

test('an OIDC token lasts for its lifetime on the server clock', async () => {
  const { waldur, owner } = await setScene();
  const { tokenUrl, clientId, clientSecret } = waldur.addOidcClient(waldur.provider.manager, 60);
  const form = new URLSearchParams({
    grant_type: 'client_credentials',
    client_id: clientId,
    client_secret: clientSecret,
  });
  const client = clientFor(
    waldur,
    `Bearer ${(await owner.post(tokenUrl, form)).data.access_token}`,
  );
  expect((await client.get('users/me/')).data.username).toBe('manager');
  waldur.clock.set('2099-01-01T00:00:00Z');
  const late = await client.get('users/me/');
  expect(late.status).toBe(401);
  expect(late.headers.date).toContain('01 Jan 2099');
});

test.each([
  [{ kind: 'status', status: 503 }, false, 503],
  [{ kind: 'reset' }, false, 'failed'],
  [{ kind: 'hang' }, false, 'failed'],
  [{ kind: 'apply-then-reset' }, true, 'failed'],
  [{ kind: 'apply-then-500' }, true, 500],
  [{ kind: 'truncate' }, true, 'failed'],
  [{ kind: 'huge', bytes: 5_000_000 }, true, 'failed'],
] as const)('fault %o', async (effect, isApplied, expected) => {
  const { waldur, owner, resource } = await setScene();
  waldur.inject(SYNC, effect);
  const outcome = await owner
    .post(
      `${RESOURCES}${resource.uuid}/set_backend_id/`,
      { backend_id: 'new' },
      { timeout: 2000, maxContentLength: 100_000 },
    )
    .then(
      ({ status }) => status,
      () => 'failed',
    );
  expect(outcome).toBe(expected);
  expect(resource.backendId === 'new').toBe(isApplied);
});

test('a fault skips and counts, and a rewrite leaves the records alone', async () => {
  const { waldur, owner, resource } = await setScene();
  const rewrite = ([row]) => [Object.assign(row.limits, { cpu: 'broken' })];
  waldur.inject({ path: /resources/, skip: 1, times: 1 }, { kind: 'rewrite', rewrite });
  const seen = [];
  for (let count = 0; count < 3; count++) seen.push((await owner.get(RESOURCES)).data[0].cpu);
  expect(seen).toEqual([undefined, 'broken', undefined]);
  expect(resource.limits).toEqual({ cpu: 10 });
});

test('it goes down, comes back on the same port and counts traffic', async () => {
  const { waldur, owner } = await setScene({ latencyMs: 300 });
  await waldur.goDown();
  await expect(owner.get('users/me/')).rejects.toThrow('ECONNREFUSED');
  await waldur.comeBack();
  await Promise.all([owner.get('users/me/'), owner.get('version/')]);
  expect(waldur.traffic).toEqual({ peakInFlight: 2, connections: 2 });
  expect(waldur.requests.map(({ status }) => status).sort()).toEqual([200, 403]);
});
