import type { Command } from './host.js';
import type { BlockQuota, HomeQuota } from './settings.js';

/** The values that are set, each with its key. */
function given(values: Record<string, string | number | null | undefined>): [string, string][] {
  return Object.entries(values).flatMap(([key, value]): [string, string][] =>
    value === null || value === undefined ? [] : [[key, String(value)]],
  );
}

export function lustreQuota(
  holder: readonly string[],
  quota: BlockQuota,
  mountPoint: string,
): Command[] {
  const limits = given({
    '-b': quota.block_softlimit,
    '-B': quota.block_hardlimit,
    '-i': quota.inode_softlimit,
    '-I': quota.inode_hardlimit,
  }).flat();
  return limits.length === 0 ? [] : [['lfs', 'setquota', ...holder, ...limits, mountPoint]];
}

function xfsQuota(username: string, quota: BlockQuota, mountPoint: string): Command[] {
  const limits = given({
    bsoft: quota.block_softlimit,
    bhard: quota.block_hardlimit,
    isoft: quota.inode_softlimit,
    ihard: quota.inode_hardlimit,
  }).map((pair) => pair.join('='));
  if (limits.length === 0) return [];
  return [['xfs_quota', '-x', '-c', `limit -u ${limits.join(' ')} ${username}`, mountPoint]];
}

function cephQuota(home: string, { max_bytes, max_files }: HomeQuota): Command[] {
  return given({ max_bytes, max_files }).map(([key, value]) => [
    'setfattr',
    '-n',
    `ceph.quota.${key}`,
    '-v',
    value,
    home,
  ]);
}

export function homeQuotaCommands(quota: HomeQuota, username: string, home: string): Command[] {
  switch (quota.provider) {
    case 'ceph_xattr':
      return cephQuota(home, quota);
    case 'xfs':
      return xfsQuota(username, quota, quota.mount_point ?? '');
    case 'lustre':
      return lustreQuota(['-u', username], quota, quota.mount_point ?? '');
  }
}
