import { z } from 'waldur-site-agent/sdk';

const absolutePath = z.string().regex(/^\//, 'must be an absolute path');
const size = z.string().regex(/^\d+(\.\d+)?[A-Za-z]*$/, 'must be a size, such as 900g');
const count = z.int().min(0);
const ownerName = z.string().regex(/^[^-:,][^:,]*$/, 'must be the name of one user or group');

const blockQuota = z.object({
  block_softlimit: size.nullish(),
  block_hardlimit: size.nullish(),
  inode_softlimit: count.nullish(),
  inode_hardlimit: count.nullish(),
});

/** Strict, because a misspelt limit would leave half a quota. */
const homeQuota = z
  .strictObject({
    provider: z.enum(['ceph_xattr', 'xfs', 'lustre']),
    max_bytes: size.nullish(),
    max_files: count.nullish(),
    mount_point: absolutePath.nullish(),
    ...blockQuota.shape,
  })
  .refine(({ provider, mount_point }) => provider === 'ceph_xattr' || Boolean(mount_point), {
    path: ['mount_point'],
    error: 'is required for xfs and lustre',
  });

const projectDirectory = z.object({
  enabled: z.boolean().nullish(),
  base_path: absolutePath.nullish(),
  owner: ownerName.nullish(),
  permissions: z
    .string()
    .regex(/^[0-7]{3,5}$/, 'must be octal, such as 770')
    .nullish(),
  set_gid: z.boolean().nullish(),
  set_acl: z.boolean().nullish(),
  group_owner_source: z.string().nullish(),
  group_name: ownerName.nullish(),
  lustre_quota: blockQuota.extend({ mount_point: absolutePath.nullish() }).nullish(),
});

export const directorySettings = {
  enable_user_homedir_account_creation: z.boolean().nullish(),
  default_homedir_umask: z
    .string()
    .regex(/^0*[0-7]{1,3}$/, 'must be octal, at most 0777')
    .nullish(),
  homedir_base_path: z
    .string()
    .regex(/^(\/|$)/, 'must be an absolute path')
    .nullish(),
  homedir_quota: homeQuota.nullish(),
  project_directory: projectDirectory.nullish(),
};

export type BlockQuota = z.infer<typeof blockQuota>;
export type HomeQuota = z.infer<typeof homeQuota>;
export type ProjectDirectory = z.infer<typeof projectDirectory>;
