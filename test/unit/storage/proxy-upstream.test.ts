import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { dashed, idsOf, LISTING, RESOURCE_PAGES } from '../../support/storage.js';
import { ownProxy, shareProxy, shareSite } from './scene.js';

const site = await shareSite();
const proxy = await shareProxy(site);
const { waldur, hpcUsers, customer, addProject, addStorage } = site;

const addMany = (count, options = () => ({})) =>
  Array.from({ length: count }, (_, index) => addStorage(options(index)));
const resourceReads = () => waldur.requests.filter(({ path }) => RESOURCE_PAGES.path.test(path));
const gidsOf = (leaves) => leaves.map(({ target }) => target.targetItem.unixGid);

async function expectBadGateway(asked = proxy) {
  const { status, body, text } = await asked.get(LISTING);
  expect({ status, body }).toEqual({
    status: 502,
    body: {
      detail: expect.any(String),
      error: 'UpstreamServiceError',
      message: expect.any(String),
    },
  });
  expect(text).not.toMatch(/upstream-private-text|127\.0\.0\.1|ECONN/);
}

describe('reading Waldur', () => {
  test('all pages are read, side by side, before the filter is applied', async () => {
    const project = addProject();
    addMany(900, () => ({ project }));
    const last = addStorage({ project, dataType: 'archive' });
    waldur.settings.latencyMs = 50;
    waldur.traffic.peakInFlight = 0;
    expect(idsOf(await proxy.leaves({ data_type: 'archive' }))).toEqual([dashed(last)]);
    expect(waldur.traffic.peakInFlight).toBeGreaterThan(2);
  });

  test("every page of an offering's customers is read", async () => {
    const last = addMany(301, () => ({
      project: addProject({ customer: waldur.addCustomer() }),
    })).at(-1);
    const { resources, pagination } = await proxy.list({ page: 2, page_size: 500 });
    expect(pagination.total).toBe(1 + 301 + 301);
    expect(resources.at(-1).parentItemId).toBe(dashed(last.project.customer));
  });

  test('requests that arrive together share a read, and a later one reads again', async () => {
    const resource = addStorage();
    waldur.inject({ ...RESOURCE_PAGES, times: 1 }, { kind: 'before', run: () => sleep(1000) });
    const answers = await Promise.all(
      [{ page: 1 }, { page: 2, storage_system: 'capstor' }, { page: 3, data_type: 'store' }].map(
        (query) => proxy.list({ ...query, page_size: 1 }),
      ),
    );
    expect(answers.map(({ resources }) => resources[0].target.targetType)).toEqual([
      'tenant',
      'customer',
      'project',
    ]);
    expect(resourceReads()).toHaveLength(1);

    resource.state = 'Erred';
    expect((await proxy.leafOf(resource)).status).toBe('error');
  });

  const secondPage = { ...RESOURCE_PAGES, query: { page: '2' } };
  const failure = (status) => ({
    kind: 'status',
    status,
    body: { detail: 'upstream-private-text' },
  });
  test.each([
    ['a refused token', RESOURCE_PAGES, failure(401)],
    ['a page that fails', secondPage, failure(500)],
    ['a page that is missing', secondPage, failure(404)],
    ['a page that is cut off', secondPage, { kind: 'truncate' }],
    ['a page that is not JSON', secondPage, { kind: 'not-json' }],
    ['a page that lacks a row', secondPage, { kind: 'rewrite', rewrite: (rows) => rows.slice(1) }],
    [
      'a row in the place of another',
      secondPage,
      { kind: 'rewrite', rewrite: (rows) => rows.with(1, rows[0]) },
    ],
    ['customers that cannot be read', { path: /customers\/$/ }, failure(403)],
  ])('%s is a 502, and the next listing is whole', async (_name, matcher, effect) => {
    const project = addProject();
    addMany(302, () => ({ project }));
    waldur.inject(matcher, effect);
    await expectBadGateway();
    waldur.clearFaults();
    expect((await proxy.list()).pagination.total).toBe(304);
  });

  test('a resource that leaves between two pages hides no other', async () => {
    const project = addProject();
    const resources = addMany(302, () => ({ project }));
    const run = () => waldur.world.resources.delete(resources[0].uuid);
    waldur.inject({ ...RESOURCE_PAGES, times: 1 }, { kind: 'after', run });
    const { status, body } = await proxy.get(`${LISTING}?page_size=500`);
    if (status === 200) expect(idsOf(body.resources)).toContain(dashed(resources[300]));
    else expect(status).toBe(502);
  });

  test('a Waldur that is down is a 502', async () => {
    await waldur.goDown();
    onTestFinished(() => waldur.comeBack());
    await expectBadGateway();
  });
});

describe('GIDs', () => {
  test('are asked for together, once each, with one token', async () => {
    const projects = [addProject(), addProject()];
    for (const project of [...projects, ...projects]) addStorage({ project });
    const slugs = projects.map(({ slug }) => slug);
    await proxy.list();
    expect(gidsOf(await proxy.leaves())).toEqual([...slugs, ...slugs].map(hpcUsers.gidOf));
    expect(hpcUsers.state.lookups).toEqual([slugs]);
    expect(hpcUsers.state.grants).toMatchObject([{ scope: 'openid' }]);
  });

  test('a long query is split', async () => {
    const resources = addMany(300, (index) => ({
      project: addProject({ slug: `${index}`.padStart(50, 'p') }),
    }));
    expect(gidsOf(await proxy.leaves({ page_size: 500 }))).toEqual(
      resources.map(({ project }) => hpcUsers.gidOf(project.slug)),
    );
    expect(hpcUsers.state.lookups.flat()).toHaveLength(300);
    expect(hpcUsers.state.lookups.length).toBeLessThan(30);
  });

  test('an unknown project is left out until it is known', async () => {
    const known = addStorage();
    const late = addStorage({ project: waldur.addProject({ customer }) });
    expect(idsOf(await proxy.leaves())).toEqual([dashed(known)]);
    hpcUsers.register(late.project.slug);
    expect(idsOf(await proxy.leaves())).toEqual([known, late].map(dashed));
  });

  test('a project with two GIDs is unknown', async () => {
    hpcUsers.register(addStorage().project.slug);
    expect(await proxy.leaves()).toEqual([]);
  });

  test('a failed lookup is a 502', async () => {
    addStorage();
    hpcUsers.state.failing = 'lookup';
    await expectBadGateway();
  });

  test('a failed token request is a 502, and no token is kept past its expiry', async () => {
    const fresh = await ownProxy(site);
    addStorage();
    Object.assign(hpcUsers.state, { failing: 'token', tokenLifetimeSeconds: 2 });
    await expectBadGateway(fresh);

    hpcUsers.state.failing = undefined;
    expect(await fresh.leaves()).toHaveLength(1);
    await sleep(2100);
    addStorage();
    expect(await fresh.leaves()).toHaveLength(2);
    expect(hpcUsers.state.refusedTokens).toBe(0);
  });
});
