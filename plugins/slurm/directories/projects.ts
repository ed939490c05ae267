import { join } from 'node:path';
import { asError, BackendError, z, type Resource } from 'waldur-site-agent/sdk';
import { requireSafeName } from '../cluster/names.js';
import { accountOf } from '../policy/hierarchy.js';
import type { Configuration } from '../site.js';
import { exists, lookUp, run, type Command } from './host.js';
import { lustreQuota } from './quotas.js';
import type { ProjectDirectory } from './settings.js';

const DEFAULTS = {
  basePath: '/valhalla/projects',
  mountPoint: '/valhalla',
  owner: 'nobody',
  permissions: '770',
};

function groupOf(block: ProjectDirectory, account: string): string {
  const isOwn = (block.group_owner_source ?? 'project_id') === 'project_id';
  return isOwn ? account : (block.group_name ?? account);
}

function accessCommands(block: ProjectDirectory, group: string, path: string): Command[] {
  const commands: Command[] = [['chmod', block.permissions ?? DEFAULTS.permissions, path]];
  if (block.set_gid ?? true) commands.push(['chmod', 'g+s', path]);
  commands.push(['chown', `${block.owner ?? DEFAULTS.owner}:${group}`, path]);
  if (block.set_acl ?? true) {
    commands.push(['setfacl', '-R', '-m', `group:${group}:rwx,d:group:${group}:rwx`, path]);
  }
  return commands;
}

/** The group's id serves as the Lustre project id. */
async function setQuota(
  { lustre_quota: quota }: ProjectDirectory,
  group: string,
  path: string,
): Promise<void> {
  if (!quota) return;
  const [, , gid] = (await lookUp('group', [group])).get(group) ?? [];
  if (!gid) throw new BackendError(`The system has no group ${group}, so no Lustre quota is set`);
  for (const command of lustreQuota(['-p', gid], quota, quota.mount_point ?? DEFAULTS.mountPoint)) {
    await run(command);
  }
  await run(['lfs', 'project', '-p', gid, '-r', '-s', path]);
}

/** A failure is only logged, since the allocation is of use without its directory. */
export async function makeProjectDirectory(
  { settings, state, log }: Configuration,
  resource: Resource,
): Promise<void> {
  const block = settings.project_directory;
  if (block?.enabled !== true) return;
  const account = accountOf(resource);
  const path = join(block.base_path ?? DEFAULTS.basePath, account);
  const group = groupOf(block, account);
  const unfinished = `unfinished-directories/${account}`;
  const warn = (thrown: unknown): void => {
    log.warn({ allocation: resource.backendId }, `${path}: ${asError(thrown).message}`);
  };
  try {
    requireSafeName('account', account);
    // Customers choose the name, so one that is there already may hold someone else's data.
    if ((await exists(path)) && !(await state.get(unfinished, z.boolean()))) {
      log.info(`${path} exists already, so its owner and permissions stay`);
      return;
    }
    await state.set(unfinished, true);
    await run(['mkdir', '-p', path]);
    for (const command of accessCommands(block, group, path)) await run(command).catch(warn);
    await setQuota(block, group, path).catch(warn);
    await state.set(unfinished, undefined);
  } catch (thrown) {
    warn(thrown);
  }
}
