import { z } from 'waldur-site-agent/sdk';

const absolutePath = z.string().regex(/^\//, 'must be an absolute path');
const size = z.string().regex(/^\d+(\.\d+)?[A-Za-z]*$/, 'must be a size, such as 900g');
const count = z.int().min(0);
const ownerName = z.string().regex(/^[^-:,][^:,]*$/, 'must be the name of one user or group');

const blockQuota = z.object({
  block_softlimit: size
    .nullish()
    .describe('Soft limit on space, for XFS or Lustre; Lustre counts in kB.'),
  block_hardlimit: size
    .nullish()
    .describe('Hard limit on space, for XFS or Lustre; Lustre counts in kB.'),
  inode_softlimit: count
    .nullish()
    .describe('Soft limit on the number of files, for XFS or Lustre.'),
  inode_hardlimit: count
    .nullish()
    .describe('Hard limit on the number of files, for XFS or Lustre.'),
});

/** Strict, because a misspelt limit would leave half a quota. */
const homeQuota = z
  .strictObject({
    provider: z
      .enum(['ceph_xattr', 'xfs', 'lustre'])
      .describe('The file system. In that order, they need `setfattr`, `xfs_quota` and `lfs`.'),
    max_bytes: size.nullish().describe('Limit on space, for `ceph_xattr`.'),
    max_files: count.nullish().describe('Limit on the number of files, for `ceph_xattr`.'),
    mount_point: absolutePath
      .nullish()
      .describe('Where the file system is mounted; required for `xfs` and `lustre`.'),
    ...blockQuota.shape,
  })
  .refine(({ provider, mount_point }) => provider === 'ceph_xattr' || Boolean(mount_point), {
    path: ['mount_point'],
    error: 'is required for xfs and lustre',
  });

const projectDirectory = z.object({
  enabled: z.boolean().nullish().describe('Makes the directories. Default: `false`.'),
  base_path: absolutePath
    .nullish()
    .describe('A new allocation gets `base_path/account`. Default: `/valhalla/projects`.'),
  owner: ownerName.nullish().describe('The user who owns the directory. Default: `nobody`.'),
  permissions: z
    .string()
    .regex(/^[0-7]{3,5}$/, 'must be octal, such as 770')
    .nullish()
    .describe('Its mode, in octal. Default: `770`.'),
  set_gid: z.boolean().nullish().describe('Sets the setgid bit. Default: `true`.'),
  set_acl: z
    .boolean()
    .nullish()
    .describe('Gives the group `rwx`, also as default ACL. Default: `true`.'),
  group_owner_source: z
    .string()
    .nullish()
    .describe(
      'With `project_id` the group is named like the account; with any other value it is ' +
        '`group_name`. Default: `project_id`.',
    ),
  group_name: ownerName
    .nullish()
    .describe(
      "The group, unless `group_owner_source` is `project_id`. Default: the account's name.",
    ),
  lustre_quota: blockQuota
    .extend({
      mount_point: absolutePath
        .nullish()
        .describe('Where Lustre is mounted. Default: `/valhalla`.'),
    })
    .nullish()
    .describe("A Lustre project quota; the project id is the group's GID."),
});

export const directorySettings = {
  enable_user_homedir_account_creation: z
    .boolean()
    .nullish()
    .describe("Makes members' missing [home directories](slurm.md#directories). Default: `true`."),
  default_homedir_umask: z
    .string()
    .regex(/^0*[0-7]{1,3}$/, 'must be octal, at most 0777')
    .nullish()
    .describe('The umask of a new home, in octal. Default: `0077`.'),
  homedir_base_path: z
    .string()
    .regex(/^(\/|$)/, 'must be an absolute path')
    .nullish()
    .describe('Homes are `base/username`; otherwise as in passwd.'),
  homedir_quota: homeQuota.nullish().describe('A quota for each home.'),
  project_directory: projectDirectory
    .nullish()
    .describe('[A directory](slurm.md#directories) for each new allocation.'),
};

export type BlockQuota = z.infer<typeof blockQuota>;
export type HomeQuota = z.infer<typeof homeQuota>;
export type ProjectDirectory = z.infer<typeof projectDirectory>;
