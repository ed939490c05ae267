import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { limitComponent, offeringEntry } from '../../support/config-file.js';
import { createScene } from '../../support/scene.js';
import { scratchFolder } from '../../support/scratch.js';

vi.mock('../../../src/waldur/backoff.js', () => ({ backoffMs: () => 0 }));

const KEYS = {
  order_processing_backend: 'cscs-hpc-storage',
  membership_sync_backend: '',
  reporting_backend: '',
};

async function createStorage(settings = {}) {
  const directory = join(scratchFolder(), 'orders');
  const keys = { ...KEYS, backend_settings: { output_directory: directory, ...settings } };
  const scene = await createScene({
    keys,
    components: { storage: limitComponent() },
    offering: { slug: 'capstor' },
  });
  const files = () => (existsSync(directory) ? readdirSync(directory) : []);
  const entriesIn = (ending) => {
    const names = files().filter((name) => name.endsWith(ending));
    expect(names).toEqual([expect.stringMatching(`^\\d{4}(-\\d\\d){4}-${ending}$`)]);
    return JSON.parse(readFileSync(join(directory, names[0]), 'utf8')).resources;
  };
  return {
    ...scene,
    keys,
    directory,
    files,
    entriesIn,
    order: (extra = {}) => scene.order({ limits: { storage: 4 }, ...extra }),
  };
}

const amounts = (quotas) => quotas.map(({ quota }) => quota);
const paths = (entries) => entries.map(({ mountPoint }) => mountPoint.default);

test('each order of a life gets its file', async () => {
  const storage = await createStorage();
  const { waldur, offering } = storage;
  storage.member('ann');
  async function leafOf(order) {
    await storage.pass('orders');
    expect(order.state).toBe('done');
    return storage.entriesIn(`${order.type.toLowerCase()}_${order.uuid}.json`).at(-1);
  }
  const order = storage.order();
  const created = await leafOf(order);
  expect(created.mountPoint.default).toBe(`/capstor/store/${offering.customer.slug}/uni/climate`);
  expect([created.status, amounts(created.quotas)]).toEqual([
    'pending',
    [4, 4, 5_320_000, 8_000_000],
  ]);
  expect(created.target.targetItem.unixGid).toBeNull();

  const updated = await leafOf(waldur.orderUpdate(order.resource, { storage: 10 }));
  expect([updated.status, updated.oldQuotas[0].quota, updated.newQuotas[0].quota]).toEqual([
    'updating',
    4,
    10,
  ]);
  expect((await leafOf(waldur.orderTerminate(order.resource))).status).toBe('removing');
  expect((await leafOf(waldur.orderRestore(order.resource))).status).toBe('pending');
  expect(storage.files()).toHaveLength(4);
});

test.each([
  ['the state is lost', ({ env }) => rmSync(env.STATE_DIRECTORY, { recursive: true }), 1],
  ['its file has been taken', ({ directory }) => rmSync(directory, { recursive: true }), 0],
])('a repeated order yields no second file when %s', async (_, meanwhile, count) => {
  const storage = await createStorage();
  const order = storage.order();
  const fault = storage.waldur.inject({ path: /set_state_done/ }, { kind: 'status', status: 500 });
  await storage.pass('orders');
  fault.remove();
  meanwhile(storage);
  storage.configure();
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 120_000 });
  await storage.pass('orders').finally(() => vi.useRealTimers());
  expect([order.state, storage.files().length]).toEqual(['done', count]);
});

test('a directory that cannot be written errs nothing, and a malformed resource is erred', async () => {
  const storage = await createStorage();
  const [good, bad] = [storage.order(), storage.order({ name: 'bad' })];
  bad.resource.attributes.permissions = 'rwx';
  writeFileSync(storage.directory, '');
  await storage.pass('orders');
  expect([good.state, bad.state]).toEqual(['executing', 'executing']);
  rmSync(storage.directory);
  await storage.pass('orders');
  expect([good.state, bad.errorMessage]).toEqual(['done', expect.stringMatching(/octal/)]);
  expect(storage.files()).toHaveLength(1);
});

test('the older hierarchy has the organisation as tenant', async () => {
  const storage = await createStorage({ hierarchy: 'customer' });
  const order = storage.order();
  await storage.pass('orders');
  const entries = storage.entriesIn(`create_${order.uuid}.json`);
  expect(paths(entries)).toEqual([
    '/capstor/store/uni',
    '/capstor/store/uni/climate',
    '/capstor/store/uni/climate/alloc',
  ]);
  expect(entries.map((entry) => entry.parentItemId)).toEqual([
    null,
    entries[0].itemId,
    entries[1].itemId,
  ]);
});

test('the sync writes one file for the offerings of a directory, or none', async () => {
  const storage = await createStorage();
  const { waldur, project, offering } = storage;
  const other = waldur.addOffering({ slug: 'vast' });
  for (const one of [offering, other])
    waldur.addResource({ offering: one, project, limits: { storage: 1 } });
  storage.configure({}, [offeringEntry(waldur, other, 'cscs-hpc-storage', storage.keys)]);
  const sync = async (...flags) => (await storage.run(['waldur_cscs_storage_sync', ...flags])).code;
  const systems = () =>
    storage
      .entriesIn('all.json')
      .filter(({ quotas }) => quotas)
      .map((entry) => entry.storageSystem.key);

  expect(await sync('--dry-run', '--verbose')).toBe(0);
  const fault = waldur.inject({ path: /customers/, skip: 1 }, { kind: 'status', status: 403 });
  expect([await sync(), storage.files()]).toEqual([1, []]);
  fault.remove();
  expect([await sync(), systems()]).toEqual([0, ['vast', 'capstor']]);
  rmSync(storage.directory, { recursive: true });
  expect([await sync('--offering-uuid', other.uuid), systems()]).toEqual([0, ['vast']]);
});
