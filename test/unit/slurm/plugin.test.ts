import { describe, expect, test } from 'vitest';
import { commaLists } from '../../../plugins/slurm/cluster/names.js';
import { agrees, parseTres } from '../../../plugins/slurm/cluster/tres.js';
import plugin from '../../../plugins/slurm/index.js';
import {
  allocation,
  create,
  join,
  leave,
  slurmBackend,
  terminate,
} from '../../support/slurm-plugin.js';

describe('without starting a process', () => {
  // Starting one would give `retry`, as there are no programs here.
  const agent = slurmBackend('/nonexistent');
  const MISREAD = expect.stringMatching(/^failed: Slurm would misread/);

  test.each(['a,b', 'a=b', 'a b', 'a|b', 'a\n', "a'", 'a:b', '-a', 'jüri', 'a'.repeat(256)])(
    'the name %j is refused',
    async (name) => {
      const [good, bad] = [allocation('a'), allocation(name)];
      expect(
        await agent.attempt(join(good, name), leave(good, name), create(bad), terminate(bad)),
      ).toEqual(Array(4).fill(MISREAD));
      expect((await agent.look(bad)).state).toBe('unreadable');
    },
  );

  test('terminating a resource that has no backend id is done', async () => {
    expect(await agent.attempt(terminate(allocation('')))).toEqual(['done']);
  });
});

describe('settings', () => {
  test('an unset one may be null or empty', () => {
    const unset = {
      cluster_name: null,
      parent_account: '',
      qos_paused: null,
      enforce_offering_qos: null,
    };
    expect(plugin.settings.parse(unset)).toMatchObject({ ...unset, slurm_bin_path: '/usr/bin' });
  });

  test.each([{ cluster_name: 'a,b' }, { default_account_policy: 'other' }, { qos_default: 'a=b' }])(
    '%j is invalid',
    (settings) => {
      expect(plugin.settings.safeParse(settings).success).toBe(false);
    },
  );
});

describe('TRES lists', () => {
  test.each([
    ['cpu=9007199254740993', 9007199254740993n],
    ['mem=0', 0n],
    ['mem=1.50G', 1536n],
    ['mem=1P', 2n ** 30n],
    ['fs/disk=2K', 2048n],
  ])('%s is exact', (text, value) => {
    expect([...parseTres(text).values()]).toEqual([{ value, slack: 0n }]);
  });

  test('1.00T stands for less than a gigabyte more', () => {
    const reading = parseTres('mem=1.00T').get('mem');
    expect([512n, 1024n].map((more) => agrees(reading, 2n ** 20n + more))).toEqual([true, false]);
  });

  test.each(['cpu', 'cpu=', 'cpu=1x', 'cpu=1,'])('%j fails the read', (text) => {
    expect(() => parseTres(text)).toThrow(/Cannot read/);
  });
});

test('a list of names is never empty and never too long for an argument', () => {
  expect(commaLists([])).toEqual([]);
  const names = Array.from({ length: 1200 }, (_, n) => String(n).padStart(255, 'a'));
  const lists = commaLists(names);
  expect(lists.join(',').split(',')).toEqual(names);
  expect(Math.max(...lists.map((list) => list.length))).toBeLessThan(131_000);
});
