import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { TransientError } from 'waldur-site-agent/sdk';
import { Commands } from '../../../plugins/slurm/cluster/commands.js';
import { readQosNames } from '../../../plugins/slurm/cluster/qos.js';
import { readQueue } from '../../../plugins/slurm/cluster/queue.js';
import { readOrganizations, readSubtrees } from '../../../plugins/slurm/cluster/read.js';
import { partLeftAfter, readRawUsage } from '../../../plugins/slurm/cluster/shares.js';
import { tresCatalogue } from '../../../plugins/slurm/cluster/tres.js';
import { SlurmMeter } from '../../../plugins/slurm/usage/meter.js';
import { allocation, component } from '../../support/slurm-plugin.js';
import { mutated, noise } from './mutations.js';

const RUNS = { seed: 1, numRuns: 500 };
const TOKENS = [...'|\n\r ,=.:-09KMGTP?a', 'mem=', 'cpu=', '1e9', 'root', '__proto__'];
const MONTH = { id: '2026-01', start: new Date('2026-01-01'), end: new Date('2026-02-01') };

/** Answers with `output`, except to the question of which accounts exist. */
function printing(output: string) {
  return Object.assign(new Commands('', undefined), {
    async read(_program, args, { onLine } = {}) {
      if (args.includes('format=Account')) return ['root', 'a'];
      const lines = output.split('\n').filter(Boolean);
      if (onLine) lines.forEach((line) => onLine(line));
      return lines;
    },
  });
}

async function readCpuMinutes(slurm) {
  const site = {
    slurm,
    settings: {},
    charged: [],
    components: [component('cpu'), component('mem')],
  };
  const usage = await new SlurmMeter(site).usage([allocation('a')], MONTH);
  return String(usage.get('a').total.get('cpu') ?? 0);
}

const isCount = (value) => Number.isFinite(value) && value >= 0;

describe.each([
  {
    name: 'associations',
    sample:
      '2|c1|a||root||normal|||1|5|cpu=60,mem=1.50T|gres/gpu=2|\n3|c1|a|ann||p1|normal|||parent||||cpu=1K',
    read: async (slurm) => (await readSubtrees(slurm, ['a'])).users('a'),
    value: ['ann'],
  },
  {
    name: 'organizations',
    sample: 'a|Uni\nb|other',
    read: async (slurm) => (await readOrganizations(slurm)).get('a'),
    value: 'uni',
  },
  {
    name: 'QoS',
    sample: 'normal\nPaused',
    read: readQosNames,
    value: new Set(['normal', 'paused']),
  },
  {
    name: 'TRES',
    sample: 'cpu|\ngres|gpu',
    read: (slurm) => tresCatalogue(slurm)(),
    value: new Set(['cpu', 'gres/gpu']),
  },
  {
    name: 'the queue',
    sample: 'CLUSTER: c1\n7|3|c1|a|ann\n8|3|c1|a|ann',
    read: async (slurm) => (await readQueue(slurm, 'c1', ['a'])).map(({ id }) => id),
    value: ['7', '8'],
  },
  {
    name: 'raw usage',
    sample: 'a||120\n a|ann|120',
    read: (slurm) => readRawUsage(slurm, 'a'),
    value: 120,
    isSound: isCount,
  },
  {
    name: 'decay',
    sample: 'PriorityDecayHalfLife = 1-00:00:00\nPriorityCalcPeriod = 12:00:00',
    read: (slurm) => partLeftAfter(slurm, 0),
    value: 0.5,
    isSound: (part) => part >= 0 && part <= 1,
  },
  {
    name: 'jobs',
    sample:
      '1|a|q|p|2026-01-02T00:00:00|Unknown|90|00:00:00|billing=2,cpu=2,mem=1.50G,node=1|ann\n2|a|q|p|None|None|60|00:00:00|cpu=1,mem=500M|ben',
    read: readCpuMinutes,
    value: '4',
    isSound: (minutes) => /^\d/.test(minutes),
  },
])('reading $name', ({ sample, read, value, isSound }) => {
  test('gives the value of intact output', async () => {
    expect(await read(printing(sample))).toEqual(value);
  });

  test('gives a value or an error that is retried, whatever is printed', async () => {
    const outputs = fc.oneof({ arbitrary: mutated(sample, TOKENS), weight: 4 }, noise(TOKENS));
    const property = fc.asyncProperty(outputs, (output) =>
      read(printing(output)).then(
        (result) => void (isSound && expect(result).toSatisfy(isSound)),
        (error) => void expect(error).toBeInstanceOf(TransientError),
      ),
    );
    await fc.assert(property, RUNS);
  });
});

test('a tree can be walked even if its clusters nest the same accounts in opposite ways', async () => {
  const name = fc.constantFrom('a', 'b', 'c', 'd');
  const links = fc.array(fc.record({ account: name, parent: name }), { minLength: 1 });
  const property = fc.asyncProperty(links, name, async (rows, top) => {
    const lines = rows.map(
      ({ account, parent }, id) => `${id}|c${id}|${account}||${parent}|||||||||`,
    );
    const tree = await readSubtrees(printing(lines.join('\n')), [top]);

    expect(tree.isBelow('absent', top)).toBe(false);
    for (const { account, parent } of rows) {
      if (parent === top || tree.isBelow(parent, top))
        expect(tree.isBelow(account, top)).toBe(true);
    }
  });
  await fc.assert(property, RUNS);
});
