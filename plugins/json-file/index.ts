/** The smallest useful backend: it keeps its allocations in a JSON file. */
import {
  BackendError,
  commonSettings,
  Decimal,
  definePlugin,
  toBackendLimits,
  toWaldurUsage,
  z,
  type Allocation,
  type Amounts,
  type Change,
  type Component,
  type Observation,
  type Outcome,
  type Usage,
} from 'waldur-site-agent/sdk';
import { readEntries, writeEntries, type Entries, type Entry } from './store.js';

export default definePlugin({
  name: 'json-file',
  provides: ['provisioner', 'meter'],
  settings: commonSettings.extend({
    path: z
      .string()
      .min(1)
      .describe('The JSON file that holds the allocations. This backend is for trials.'),
  }),
  component: z.object({}),
  create: ({ settings: { path }, components, exclusive }) => ({
    provisioner: {
      async takenIds(candidates) {
        const entries = await readEntries(path);
        return new Set(candidates.filter((id) => entries.has(id)));
      },
      async observe(allocations) {
        const entries = await readEntries(path);
        return allocations.map((one) => observe(one, entries.get(one.backendId)));
      },
      apply: (changes) =>
        exclusive('json-file', async () => {
          const entries = await readEntries(path);
          const outcomes = changes.map((change) => apply(change, entries, components));
          await writeEntries(path, entries);
          return outcomes;
        }),
    },
    meter: {
      async usage(_, month) {
        const entries = [...(await readEntries(path))];
        return new Map(
          entries.map(([id, { usage }]) => [id, measure(usage[month.id], components)]),
        );
      },
    },
  }),
});

function observe({ status }: Allocation, entry: Entry | undefined): Observation {
  if (!entry) return { state: 'absent' };
  const adjustment = { setting: 'status', from: entry.status, to: status, detail: null };
  const adjustments = entry.status === status ? [] : [adjustment];
  return { state: 'present', members: entry.members, adjustments, metadata: { status } };
}

function apply(change: Change, entries: Entries, components: readonly Component[]): Outcome {
  const { backendId, name, status, limits } = change.resource;
  if (change.kind === 'terminate') {
    entries.delete(backendId);
    return { status: 'done' };
  }
  if (change.kind === 'create' && !entries.has(backendId)) {
    entries.set(backendId, { description: name, status, limits: {}, members: [], usage: {} });
  }
  const entry = entries.get(backendId);
  if (!entry) return { status: 'failed', error: new BackendError(`${backendId} does not exist.`) };

  switch (change.kind) {
    case 'create':
    case 'update':
      for (const [type, value] of toBackendLimits(limits, components)) {
        entry.limits[type] = Number(value);
      }
      break;
    case 'add-member':
      entry.members = [...new Set([...entry.members, change.member.username])].sort();
      break;
    case 'remove-member':
      entry.members = entry.members.filter((member) => member !== change.key);
      break;
    case 'adjust':
      entry.status = status;
  }
  return { status: 'done' };
}

function measure(users: Entry['usage'][string] = {}, components: readonly Component[]): Usage {
  const convert = (records: readonly Record<string, number>[]): Amounts => {
    const sums = new Map<string, Decimal>();
    for (const [type, amount] of records.flatMap((record) => Object.entries(record))) {
      sums.set(type, Decimal.sum(sums.get(type) ?? 0, amount));
    }
    return toWaldurUsage(sums, components);
  };
  return {
    total: convert(Object.values(users)),
    byUser: new Map(Object.entries(users).map(([user, record]) => [user, convert([record])])),
  };
}
