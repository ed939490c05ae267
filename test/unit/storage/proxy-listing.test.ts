import { describe, expect, test } from 'vitest';
import { dashed, figures, idsOf, LISTING, RESOURCE_PAGES } from '../../support/storage.js';
import { shareProxy, shareSite } from './scene.js';

const site = await shareSite();
const proxy = await shareProxy(site);
const { waldur, hpcUsers, customer, offerings, addProject, addStorage, orderStorage } = site;

const pathsOf = (entries) => entries.map(({ mountPoint }) => mountPoint.default);
const callbacksOf = (entry) =>
  Object.fromEntries(Object.entries(entry).filter(([key]) => key.endsWith('_url')));

describe('entries', () => {
  test('a resource gives a tenant, a customer and a project', async () => {
    const project = addProject({ slug: 'climate' });
    const resource = addStorage({ project, slug: 'climate-sim' });
    const item = (itemId, key, path = '') => ({
      itemId,
      key,
      name: key.toUpperCase(),
      active: true,
      path,
    });
    const common = {
      permission: { value: '775', permissionType: 'octal' },
      storageSystem: item('4b4a996a-8d6b-556d-ad60-202cefa6ecc3', 'capstor'),
      storageFileSystem: item('a04204cf-e3bf-5eb6-8323-0f3121afdd3b', 'lustre'),
      storageDataType: item('6cea66c5-3133-54e1-9e5d-469deb675ceb', 'store', 'store'),
      oldQuotas: null,
      newQuotas: null,
    };
    const parent = (targetType, targetItem, parentItemId, path) => ({
      ...common,
      itemId: targetItem.itemId,
      parentItemId,
      status: 'pending',
      mountPoint: { default: path },
      target: { targetType, targetItem: expect.objectContaining(targetItem) },
      quotas: null,
    });
    const tenantId = dashed(offerings.capstor);

    expect((await proxy.list()).resources).toEqual([
      parent(
        'tenant',
        { itemId: tenantId, key: 'cscs', name: 'Swiss Centre' },
        null,
        '/capstor/store/cscs',
      ),
      parent(
        'customer',
        { itemId: dashed(customer), key: 'physics', name: 'Physics Department' },
        tenantId,
        '/capstor/store/cscs/physics',
      ),
      {
        ...common,
        itemId: dashed(resource),
        parentItemId: dashed(customer),
        status: 'active',
        mountPoint: { default: '/capstor/store/cscs/physics/climate' },
        target: {
          targetType: 'project',
          targetItem: {
            itemId: '7741a894-5020-532e-bcb2-f7bf347ac8bd',
            key: null,
            name: 'climate-sim',
            status: 'active',
            unixGid: hpcUsers.gidOf('climate'),
            active: true,
          },
        },
        quotas: [
          { type: 'space', quota: 10, unit: 'tera', enforcementType: 'soft' },
          { type: 'space', quota: 10, unit: 'tera', enforcementType: 'hard' },
          { type: 'inodes', quota: 13_300_000, unit: 'none', enforcementType: 'soft' },
          { type: 'inodes', quota: 20_000_000, unit: 'none', enforcementType: 'hard' },
        ],
      },
    ]);
  });

  test.each(['users', 'scratch'])(
    '%s belongs to a user, of whom nothing is invented',
    async (dataType) => {
      const resource = addStorage({ dataType, slug: 'climate-sim' });
      const { slug } = resource.project;
      expect((await proxy.leafOf(resource)).target).toEqual({
        targetType: 'user',
        targetItem: {
          itemId: '48693a30-7ce7-5fa4-a9ec-7112f11828c2',
          key: null,
          name: null,
          status: 'active',
          active: true,
          email: null,
          unixUid: null,
          primaryProject: { name: slug, unixGid: hpcUsers.gidOf(slug), active: true },
        },
      });
    },
  );

  test.each([
    ['archive', 'archive'],
    ['tape', 'store'],
    ['', 'store'],
  ])('the data type "%s" is a project under %s', async (dataType, key) => {
    const resource = addStorage({ dataType });
    expect(await proxy.leafOf(resource)).toMatchObject({
      storageDataType: { key },
      target: { targetType: 'project' },
      mountPoint: { default: `/capstor/${key}/cscs/physics/${resource.project.slug}` },
    });
  });

  test("the storage system is named by the offering's slug, not by its key", async () => {
    const leaf = await proxy.leafOf(addStorage({ offering: offerings.vast }));
    expect(leaf.storageSystem.key).toBe('vast-offering');
    expect(leaf.storageSystem.itemId).not.toBe('d37943e8-04d0-572c-ae9b-859249b00cb4');
    expect(leaf.mountPoint.default).toMatch(/^\/vast-offering\/store\//);
  });

  test('permissions come from the options before the attributes', async () => {
    addStorage({ attributes: { permissions: '750' } });
    addStorage({ attributes: { permissions: '750' }, options: { permissions: '2770' } });
    const { resources } = await proxy.list();
    expect(resources.map(({ permission }) => permission.value)).toEqual([
      '775',
      '775',
      '750',
      '2770',
    ]);
  });

  test("a target in the resource's metadata is used as given and needs no GID", async () => {
    const given = {
      itemId: dashed(customer),
      key: 'k',
      name: 'n',
      status: 'active',
      unixGid: 7,
      active: true,
    };
    const project = waldur.addProject({ customer });
    const resource = addStorage({ project, backendMetadata: { project_item: given } });
    expect((await proxy.leafOf(resource)).target.targetItem).toEqual(given);
  });

  test('parents come first and repeat for each data type, and equal paths are not merged', async () => {
    const project = addProject({ slug: 'twice' });
    const resources = ['store', 'archive', 'store'].map((dataType) =>
      addStorage({ project, dataType }),
    );
    const parents = [offerings.capstor, customer];
    const listed = (await proxy.list()).resources;
    expect(idsOf(listed)).toEqual([...parents, ...parents, ...resources].map(dashed));
    expect(pathsOf(listed.slice(4))).toEqual(
      ['store', 'archive', 'store'].map((type) => `/capstor/${type}/cscs/physics/twice`),
    );
  });

  test('a customer whom the offering does not list gets no entry', async () => {
    const resource = addStorage();
    waldur.inject(
      { path: /customers\/$/ },
      { kind: 'rewrite', rewrite: (rows) => rows.map((row) => ({ ...row, slug: 'other' })) },
    );
    expect((await proxy.list()).resources).toMatchObject([
      { itemId: dashed(offerings.capstor) },
      { itemId: dashed(resource), parentItemId: null },
    ]);
  });
});

describe('paths', () => {
  test("a backend id is the path, and the first resource fixes its parents' paths", async () => {
    addStorage({ backendId: '/capstor/old/tenant/customer/one' });
    addStorage({ backendId: '/capstor/new/tenant/customer/two' });
    expect(pathsOf((await proxy.list()).resources)).toEqual([
      '/capstor/old/tenant',
      '/capstor/old/tenant/customer',
      '/capstor/old/tenant/customer/one',
      '/capstor/new/tenant/customer/two',
    ]);
  });

  test.each(['/vast/a/b', '/vast-offering/a/b'])(
    '%s is within its storage system',
    async (backendId) => {
      addStorage({ offering: offerings.vast, backendId });
      expect(pathsOf(await proxy.leaves())).toEqual([backendId]);
    },
  );

  test.each([
    'capstor/a/b/c',
    '/',
    '/capstor/a',
    '/capstor/a/',
    '/capstor/a/b/../../../etc',
    '/capstor/./a/b',
    '/capstor//a/b',
    '/capstor/a/b\nc',
    '/etc/ssh/keys',
    '/vast/a/b',
    '/capstor-two/a/b',
  ])('the backend id %j gives way to the generated path', async (backendId) => {
    const { project } = addStorage({ backendId });
    expect(pathsOf((await proxy.list()).resources)).toEqual([
      '/capstor/store/cscs',
      '/capstor/store/cscs/physics',
      `/capstor/store/cscs/physics/${project.slug}`,
    ]);
  });
});

describe('a malformed resource is skipped and logged', () => {
  const unsafeSlugs = ['provider_slug', 'customer_slug', 'project_slug'].flatMap((field) =>
    ['..', 'a/b', ''].map((slug) => ({ [field]: slug })),
  );
  test.each([
    ...unsafeSlugs,
    { offering_slug: '..' },
    { options: { permissions: '999' } },
    { attributes: { permissions: 'rwx' } },
    { limits: { storage: -1 } },
    { options: { hard_quota_inodes: -5 } },
    { options: { hard_quota_space: 'plenty' } },
    { limits: 'none' },
  ])('%j', async (damage) => {
    const [bad, good] = [addStorage(), addStorage()];
    const rewrite = (rows) =>
      rows.map((row) => (row.uuid === bad.uuid ? { ...row, ...damage } : row));
    waldur.inject(RESOURCE_PAGES, { kind: 'rewrite', rewrite });
    expect(idsOf((await proxy.list()).resources)).toEqual(
      [offerings.capstor, customer, good].map(dashed),
    );
    await expect.poll(() => proxy.output.stdout.replaceAll('-', '')).toContain(bad.uuid);
  });
});

describe('quotas', () => {
  test.each([
    [{ options: { hard_quota_space: 12, soft_quota_space: 1 } }, [10, 12, 13_300_000, 20_000_000]],
    [{ options: { soft_quota_inodes: 0, hard_quota_inodes: '500' } }, [10, 10, 0, 500]],
    [{ size: 0, options: { hard_quota_space: '2.5' } }, [0, 2.5, 0, 0]],
    [{ size: 0 }, null],
    [{ limits: {} }, null],
  ])('%j gives %j', async (options, expected) => {
    expect(figures((await proxy.leafOf(addStorage(options))).quotas)).toEqual(expected);
  });

  test.each([
    [4.1, [4.1, 4.1, 5_453_000, 8_200_000]],
    [0.0000019, [0.0000019, 0.0000019, 2, 3]],
  ])('%d TB is multiplied in decimal and cut to whole inodes', async (storage, expected) => {
    // The OpenAPI document allows only whole limits, so the fraction is put in on the way out.
    const rewrite = (rows) => rows.map((row) => ({ ...row, limits: { storage } }));
    waldur.inject(RESOURCE_PAGES, { kind: 'rewrite', rewrite });
    expect(figures((await proxy.leafOf(addStorage())).quotas)).toEqual(expected);
  });

  test('are written as floats', async () => {
    addStorage();
    const { text } = await proxy.get(LISTING);
    expect(text.match(/(?<="quota": ?)[\d.]+/g)).toEqual([
      '10.0',
      '10.0',
      '13300000.0',
      '20000000.0',
    ]);
  });

  test("a change of limits shows old and new, both with the resource's options", async () => {
    const resource = addStorage({ options: { soft_quota_inodes: 5 } });
    waldur.orderUpdate(resource, { storage: 20 });
    const { quotas, oldQuotas, newQuotas } = await proxy.leafOf(resource);
    expect([quotas, oldQuotas, newQuotas].map(figures)).toEqual([
      [10, 10, 5, 20_000_000],
      [10, 10, 5, 20_000_000],
      [20, 20, 5, 40_000_000],
    ]);
  });

  test("new options replace the old as a whole, and keep the resource's limits", async () => {
    const resource = addStorage({ options: { soft_quota_inodes: 5 } });
    waldur.orderOptionsChange(resource, { hard_quota_space: 15 }).limits = { storage: 99 };
    const { oldQuotas, newQuotas } = await proxy.leafOf(resource);
    expect([oldQuotas, newQuotas].map(figures)).toEqual([
      [10, 10, 5, 20_000_000],
      [10, 15, 13_300_000, 20_000_000],
    ]);
  });

  test('other orders show neither', async () => {
    waldur.orderPlanSwitch(addStorage(), waldur.addPlan(offerings.capstor));
    orderStorage({ attributes: { new_options: { hard_quota_space: 1 } } });
    const neither = { oldQuotas: null, newQuotas: null };
    expect(await proxy.leaves()).toMatchObject([neither, neither]);
  });
});

describe('statuses', () => {
  test.each([
    ['Creating', 'pending'],
    ['OK', 'active'],
    ['Updating', 'updating'],
    ['Terminating', 'removing'],
    ['Terminated', 'removed'],
    ['Erred', 'error'],
  ])('%s is %s', async (state, status) => {
    const resource = addStorage({ state });
    addStorage({ state: state === 'OK' ? 'Erred' : 'OK' });
    expect(await proxy.leaves({ status })).toMatchObject([
      {
        itemId: dashed(resource),
        status,
        target: { targetItem: { status, active: state === 'OK' } },
      },
    ]);
  });

  test('a resource stays active until the consumer has approved', async () => {
    const waiting = { state: 'pending-consumer', marksResource: true };
    const orders = [
      waldur.orderUpdate(addStorage(), { storage: 1 }, waiting),
      waldur.orderTerminate(addStorage(), waiting),
    ];
    expect(orders.map(({ resource }) => resource.state)).toEqual(['Updating', 'Terminating']);
    const active = { status: 'active', target: { targetItem: { status: 'active', active: true } } };
    expect(await proxy.leaves({ status: 'active' })).toMatchObject([active, active]);
    expect(await proxy.leaves({ status: 'updating' })).toEqual([]);
    expect(await proxy.leaves({ status: 'removing' })).toEqual([]);

    for (const order of orders) waldur.moveOrder(order, 'pending-provider');
    expect(await proxy.leaves()).toMatchObject([{ status: 'updating' }, { status: 'removing' }]);
  });

  test('a resource that has not reached the provider, or is of another offering, is not listed', async () => {
    orderStorage({ state: 'pending-consumer' });
    addStorage({ offering: site.addOffering('compute') });
    expect((await proxy.list()).resources).toEqual([]);
  });
});

describe('callback URLs', () => {
  const ORDER_ACTIONS = [
    'approve_by_provider',
    'reject_by_provider',
    'set_state_done',
    'set_state_erred',
  ];
  const urlOf = (order, action) =>
    ORDER_ACTIONS.includes(action)
      ? `${waldur.url}/api/marketplace-orders/${order.uuid}/${action}/`
      : `${waldur.url}/api/marketplace-provider-resources/${dashed(order.resource)}/${action}/`;

  test.each([
    ['pending-consumer', ['set_backend_id']],
    [
      'pending-provider',
      [
        'approve_by_provider',
        'reject_by_provider',
        'set_state_done',
        'update_options_direct',
        'set_backend_id',
        'set_state_ok',
      ],
    ],
    ['executing', ['set_state_done', 'set_state_erred', 'set_backend_id', 'set_state_ok']],
    ['done', []],
  ])('of an order that is %s', async (state, actions) => {
    const order = waldur.orderTerminate(addStorage(), { state, marksResource: true });
    const keyOf = (action) =>
      `${action.replace('update_options_direct', 'update_resource_options')}_url`;
    expect(callbacksOf(await proxy.leafOf(order.resource))).toEqual(
      Object.fromEntries(actions.map((action) => [keyOf(action), urlOf(order, action)])),
    );
  });
});

describe('filters and paging', () => {
  test('each filter narrows the list', async () => {
    const [store, archive, vast, erred] = [
      addStorage(),
      addStorage({ dataType: 'archive' }),
      addStorage({ offering: offerings.vast }),
      addStorage({ state: 'Erred' }),
    ].map(dashed);
    const listed = async (query) => idsOf((await proxy.list(query)).resources);
    const under = (offering) => [offering, customer].map(dashed);
    expect(await listed({ storage_system: 'vast' })).toEqual([...under(offerings.vast), vast]);
    expect(await listed({ data_type: 'archive' })).toEqual([...under(offerings.capstor), archive]);
    expect(await listed({ status: 'active' })).toEqual([store, archive, vast]);
    expect(
      await listed({ status: 'active', data_type: 'store', storage_system: 'capstor' }),
    ).toEqual([store]);
    expect(idsOf(await proxy.leaves({ state: 'Erred' }))).toEqual([erred]);
    expect(await listed({ state: 'Erred', status: 'active' })).toEqual([]);
    expect(await listed({ status: 'unknown' })).toEqual([]);
    expect(await listed({ storage_system: 'iopsstor' })).toEqual([]);
  });

  test('pending keeps the parents', async () => {
    const { resource } = orderStorage();
    expect(idsOf((await proxy.list({ status: 'pending' })).resources)).toEqual(
      [offerings.capstor, customer, resource].map(dashed),
    );
  });

  test('the page is cut last, from leaves in the order of creation', async () => {
    const resources = [3, 1, 2].map((day) => addStorage({ created: new Date(2026, 0, day) }));
    const pages = await Promise.all([1, 2, 3].map((page) => proxy.list({ page, page_size: 3 })));
    expect(pages.map((page) => idsOf(page.resources))).toEqual([
      [offerings.capstor, customer, resources[1]].map(dashed),
      [resources[2], resources[0]].map(dashed),
      [],
    ]);
    expect(pages.map((page) => page.pagination)).toEqual([
      { current: 1, limit: 3, offset: 0, pages: 2, total: 5, has_next: true },
      { current: 2, limit: 3, offset: 3, pages: 2, total: 5, has_next: false },
      { current: 3, limit: 3, offset: 6, pages: 2, total: 5, has_next: false },
    ]);
  });

  test('the envelope repeats the question', async () => {
    expect(await proxy.list({ storage_system: 'vast', state: 'OK' })).toEqual({
      status: 'success',
      version: expect.stringMatching(/^\d+\.\d+/),
      resources: [],
      pagination: { current: 1, limit: 100, offset: 0, pages: 0, total: 0, has_next: false },
      filters_applied: expect.objectContaining({
        storage_system: 'vast',
        state: 'OK',
        page: 1,
        page_size: 100,
        offering_slugs: ['vast-offering'],
      }),
    });
  });

  test('the path without its slash is redirected, with its query', async () => {
    const { status, headers } = await proxy.get('/api/storage-resources?page=2');
    expect(status).toBe(307);
    expect(new URL(headers.get('location'), proxy.url).href).toBe(`${proxy.url}${LISTING}?page=2`);
  });

  const notAmong = (word) => ({ type: 'enum', ctx: { expected: expect.stringContaining(word) } });
  test.each([
    ['storage_system', 'x', notAmong('capstor')],
    ['storage_system', '', notAmong('capstor')],
    ['data_type', 'x', notAmong('scratch')],
    ['status', 'x', notAmong('removing')],
    ['state', 'x', notAmong('Erred')],
    ['page_size', '501', { type: 'less_than_equal', ctx: { le: 500 } }],
    ['page_size', '0', {}],
    ['page', '0', {}],
    ['page', '1.5', {}],
    ['page', '', {}],
  ])('%s=%s is a 422', async (name, input, expected) => {
    expect(await proxy.get(`${LISTING}?${name}=${input}`)).toMatchObject({
      status: 422,
      body: { detail: [{ loc: ['query', name], msg: expect.any(String), input, ...expected }] },
    });
  });
});
