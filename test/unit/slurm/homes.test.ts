import { mkdirSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fakeHost } from '../../support/slurm-host.js';
import { memoryState, slurmBackend } from '../../support/slurm-plugin.js';

const homesWith = (settings = {}) => slurmBackend('/nonexistent', settings).homeDirectories;
const ensure = async (homes, ...names) => (await homes.ensure(names)).map(({ status }) => status);
const limits = {
  mount_point: '/m',
  block_softlimit: '9g',
  block_hardlimit: '1t',
  inode_hardlimit: 0,
};

test.each([
  [
    { provider: 'ceph_xattr', max_bytes: '1000', max_files: 5 },
    ['setfattr -n ceph.quota.max_bytes -v 1000 HOME', 'setfattr -n ceph.quota.max_files -v 5 HOME'],
  ],
  [{ provider: 'xfs', ...limits }, ['xfs_quota -x -c limit -u bsoft=9g bhard=1t ihard=0 ann /m']],
  [{ provider: 'lustre', ...limits }, ['lfs setquota -u ann -b 9g -B 1t -I 0 /m']],
])(
  'a home with the quota %j is made once, and again when it is lost',
  async (homedir_quota, lines) => {
    const host = fakeHost(['ann']);
    const home = `${host.homes}/ann`;
    const homes = homesWith({ homedir_quota, default_homedir_umask: '27' });
    const making = [
      'getent passwd ann',
      'mkhomedir_helper ann 0027',
      ...lines.map((line) => line.replace('HOME', home)),
    ];
    expect([await ensure(homes, 'ann'), host.takeCalls()]).toEqual([['done'], making]);
    expect([await ensure(homes, 'ann'), host.takeCalls()]).toEqual([
      ['done'],
      ['getent passwd ann'],
    ]);
    rmSync(home, { recursive: true });
    await ensure(homes, 'ann');
    expect(host.takeCalls()).toEqual(making);
  },
);

test('a quota that failed or has changed is set again', async () => {
  const host = fakeHost(['ann']);
  const state = memoryState();
  const homes = (max_files) =>
    homesWith({ state, homedir_quota: { provider: 'ceph_xattr', max_files } });
  host.install('setfattr', 'exit 1');
  expect(await ensure(homes(1), 'ann')).toEqual(['failed']);
  host.install('setfattr');
  for (const files of [1, 1, 2]) await ensure(homes(files), 'ann');
  const values = host.takeCalls().flatMap((line) => / -v (\d)/.exec(line)?.[1] ?? []);
  expect(values).toEqual(['1', '1', '2']);
});

test('no home is made for the unknown, the homeless, a path, or one who has it under the base', async () => {
  const host = fakeHost(['ann', '..', 'a/../..']);
  mkdirSync(`${host.dir}/base/ann`, { recursive: true });
  const homes = homesWith({ homedir_base_path: `${host.dir}/base` });
  expect(await ensure(homes, 'ann', 'stranger', 'nobody', '..', 'a/../..', '-x')).toEqual([
    ...Array(3).fill('done'),
    ...Array(3).fill('failed'),
  ]);
  expect(host.takeCalls()).toEqual(['getent passwd ann stranger nobody']);
});

test('the capability is absent when the feature is off', () => {
  expect(homesWith({ enable_user_homedir_account_creation: false })).toBeUndefined();
});
