import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import jsonFile from '../../../plugins/json-file/index.js';
import moab from '../../../plugins/moab/index.js';
import mup from '../../../plugins/mup/index.js';
import federation from '../../../plugins/waldur/index.js';
import { isOpen } from '../../../src/sandbox/model/orders.js';
import { conformance } from '../../../src/testing/index.js';
import { startMoab } from '../../support/moab.js';
import { startMup } from '../../support/mup.js';
import { monthId } from '../../support/scene.js';
import { scratchFolder } from '../../support/scratch.js';
import { startWaldur } from '../../support/waldur.js';

vi.mock('../../../src/waldur/backoff.js', () => ({ backoffMs: () => 0 }));

function startFile() {
  const path = join(scratchFolder(), 'allocations.json');
  const read = () => JSON.parse(readFileSync(path, 'utf8'));
  const edit = (change) => {
    const entries = read();
    change(entries);
    writeFileSync(path, JSON.stringify(entries));
  };
  writeFileSync(path, '{}');
  return {
    settings: { path },
    snapshot: read,
    goDown() {
      renameSync(path, `${path}.away`);
      mkdirSync(path);
    },
    comeBack() {
      rmSync(path, { recursive: true });
      renameSync(`${path}.away`, path);
    },
    lose: (id) => edit((entries) => delete entries[id]),
    charge: (id, user) =>
      edit((entries) => (entries[id].usage[monthId()] = { [user]: { cpu: 3 } })),
  };
}

async function startTarget() {
  const b = await startWaldur();
  const [offering, { customer, token }] = [b.addOffering(), b.addConsumer()];
  const all = (table) => [...b.world[table].values()];
  const find = (id) => b.world.resources.get(id.replaceAll('-', ''));
  return {
    settings: {
      target_api_url: b.url,
      target_api_token: token,
      target_offering_uuid: offering.uuid,
      target_customer_uuid: customer.uuid,
      identity_bridge_source: 'isd:test',
    },
    snapshot: () => ({
      orders: all('orders').map(({ type, state, limits }) => ({ type, state, limits })),
      teams: all('projects').map(({ roles }) =>
        roles.map(({ user, name }) => [user.username, name]),
      ),
      usages: all('usages').map(({ amount }) => amount),
    }),
    settle() {
      for (const order of all('orders').filter(isOpen)) b.moveOrder(order, 'done');
    },
    goDown: b.goDown,
    comeBack: b.comeBack,
    lose: (id) => b.world.resources.delete(find(id).uuid),
    charge: (id, user) => b.seedUsage(find(id), { type: 'cpu', amount: 3, users: { [user]: 3 } }),
    stop: b.stop,
  };
}

async function startMam() {
  const mam = await startMoab();
  vi.stubEnv('PATH', `${mam.binPath}${delimiter}${process.env.PATH}`);
  return {
    ...mam,
    settings: { allocation_prefix: 'a_', project_prefix: 'p_' },
    charge: (account, user) => mam.charge(account, user, 3),
    stop: () => vi.unstubAllEnvs(),
  };
}

async function startPortal() {
  const portal = await startMup();
  return {
    ...portal,
    charge: (identifier, user) => portal.charge(identifier, user, 3),
  };
}

const ofFile = { plugin: jsonFile, components: { cpu: {} }, start: startFile };
const SUBJECTS = [
  ofFile,
  { plugin: moab, components: { deposit: {} }, start: startMam },
  { plugin: mup, components: { cpu: {} }, start: startPortal, keepsEnded: true },
  { plugin: federation, components: { cpu: {} }, start: startTarget },
];

describe.each(SUBJECTS)('$plugin.name', (subject) => {
  test.each(conformance(subject))('$name', ({ run }) => run());
});

/** Each of these is the JSON file with one fault, under the check that must find it. */
const FAULTS = {
  'the life cycle': ({ apply }) => ({
    apply: async (changes) =>
      changes[0].kind === 'update' ? [{ status: 'done' }] : apply(changes),
  }),
  'repeatable steps': ({ apply }) => {
    let deposited = 0;
    const topUp = (change) => ({
      ...change,
      resource: { ...change.resource, limits: { cpu: ++deposited } },
    });
    return { apply: (changes) => apply(changes.map(topUp)) };
  },
  'an empty second plan': ({ observe }) => ({
    observe: async (allocations) =>
      (await observe(allocations)).map((seen) => ({
        ...seen,
        adjustments: [{ setting: 'status', from: 'A', to: 'a' }],
      })),
  }),
  'absent against unreadable': ({ observe }) => ({
    observe: (allocations) =>
      observe(allocations).catch(() => allocations.map(() => ({ state: 'absent' }))),
  }),
  'text stays text': ({ observe }) => ({
    observe: async (allocations) =>
      (await observe(allocations)).map((seen) => ({
        ...seen,
        members: seen.members?.flatMap((name) => name.split(',')),
      })),
  }),
};

test.each(Object.entries(FAULTS))(
  'a backend that is wrong in %s fails that check',
  async (name, spoil) => {
    const create = (context) => {
      const { provisioner, meter } = jsonFile.create(context);
      return { meter, provisioner: { ...provisioner, ...spoil(provisioner) } };
    };
    const check = conformance({ ...ofFile, plugin: { ...jsonFile, create } }).find(
      (one) => one.name === name,
    );
    await expect(check.run()).rejects.toMatchObject({ code: 'ERR_ASSERTION' });
  },
);
