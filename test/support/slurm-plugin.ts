import { Decimal } from 'waldur-site-agent/sdk';
import plugin from '../../plugins/slurm/index.js';

export function component(type, { accounting = 'limit', factor = 1, limit, targets = {} } = {}) {
  const factors = Object.entries(targets).map(([tres, value]) => [tres, new Decimal(value)]);
  const unitFactor = new Decimal(factor);
  return { type, accounting, unitFactor, limit, targets: new Map(factors), options: {} };
}

export const group = (slug, name = slug) => ({ uuid: '0'.repeat(32), slug, name });

export function allocation(backendId, usernames = [], overrides = {}) {
  return {
    uuid: '0'.repeat(32),
    backendId,
    name: 'alloc',
    slug: 'alloc',
    project: group('climate', 'Climate'),
    customer: group('uni'),
    status: 'active',
    limits: {},
    attributes: {},
    startDate: '2026-01-15',
    endDate: null,
    members: usernames.map((username) => ({ username })),
    ...overrides,
  };
}

const order = { uuid: '1'.repeat(32), token: undefined };
export const create = (resource) => ({ kind: 'create', resource, order });
export const update = (resource) => ({ kind: 'update', resource, previousLimits: {}, order });
export const terminate = (resource) => ({ kind: 'terminate', resource, order });
export const join = (resource, username) => ({
  kind: 'add-member',
  resource,
  member: { username },
});
export const leave = (resource, key) => ({
  kind: 'remove-member',
  resource,
  key,
  reason: 'unlisted',
});

export function memoryState() {
  const entries = new Map();
  return {
    get: async (key, schema) => schema.safeParse(JSON.parse(entries.get(key) ?? 'null')).data,
    set: async (key, value) => void entries.set(key, JSON.stringify(value)),
  };
}

/** The SLURM plugin as the core sees it, with a few conveniences. */
export function slurmBackend(
  binPath,
  {
    components = undefined,
    offering = {},
    state = memoryState(),
    waldur = undefined,
    ...settings
  } = {},
) {
  const logged = [];
  const record = (...args) => logged.push(args.at(-1));
  const { provisioner, meter, ...capabilities } = plugin.create({
    settings: { slurm_bin_path: binPath, customer_prefix: 'c_', project_prefix: 'p_', ...settings },
    components: components ?? [
      component('cpu', { factor: 60000 }),
      component('mem', { factor: 61440 }),
    ],
    offering: { uuid: '', backendId: '', partitions: [], pluginOptions: {}, ...offering },
    log: { debug: record, info: record, warn: record, error: record },
    state,
    waldur,
    exclusive: (_name, work) => work(),
  });

  /** Each outcome as its status, followed by its error if it has one. */
  const attempt = async (...changes) =>
    (await provisioner.apply(changes)).map(({ status, error }) =>
      error ? `${status}: ${error.message}` : status,
    );

  async function perform(...changes) {
    const problems = (await attempt(...changes)).filter((outcome) => outcome !== 'done');
    if (problems.length > 0) throw new Error(problems.join('\n'));
  }

  async function adjustments(...resources) {
    const observations = await provisioner.observe(resources);
    return resources.flatMap((resource, index) =>
      observations[index].adjustments.map((adjustment) => ({
        kind: 'adjust',
        resource,
        adjustment,
      })),
    );
  }

  /** Makes every adjustment, and throws unless that leaves none. */
  async function settle(...resources) {
    await perform(...(await adjustments(...resources)));
    const left = await adjustments(...resources);
    if (left.length > 0) throw new Error(`Still to adjust: ${JSON.stringify(left)}`);
  }

  const look = async (resource) => (await provisioner.observe([resource]))[0];
  return {
    ...provisioner,
    usage: meter.usage.bind(meter),
    ...capabilities,
    logged,
    attempt,
    perform,
    adjustments,
    settle,
    look,
  };
}
