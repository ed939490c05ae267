/** Each allocation is a folder, with its limits in `limits.json` and a file for each member. */
import { mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import {
  asError,
  attempt,
  BackendError,
  commonSettings,
  definePlugin,
  toBackendLimits,
  TransientError,
  z,
  type BackendContext,
  type Change,
  type Observation,
  type Provisioner,
} from 'waldur-site-agent/sdk';

const settings = commonSettings.extend({
  base_path: z.string().min(1).describe('The folder that holds the allocations. It must exist.'),
});
type Context = BackendContext<z.infer<typeof settings>>;

export default definePlugin({
  name: 'folders',
  sdkVersion: 1,
  provides: ['provisioner'],
  settings,
  component: z.object({}),
  create: (context) => ({ provisioner: provisionerOf(context) }),
});

function provisionerOf(context: Context): Provisioner {
  const base = context.settings.base_path;
  return {
    // With this, the agent chooses each name, and records it in Waldur before `create`.
    async takenIds(candidates) {
      const existing = await listAllocations(base);
      return new Set(candidates.filter((id) => existing.includes(id)));
    },
    async observe(allocations) {
      const existing = await listAllocations(base);
      const observations = allocations.map(async ({ backendId }): Promise<Observation> => {
        if (!existing.includes(backendId)) return { state: 'absent' };
        return { state: 'present', members: await readdir(join(base, backendId, 'members')) };
      });
      return Promise.all(observations);
    },
    async apply(changes) {
      await listAllocations(base);
      return Promise.all(changes.map((change) => attempt(() => applyOne(context, change))));
    },
  };
}

/** A file system that is not mounted is an outage. It must never look like an empty one. */
async function listAllocations(base: string): Promise<string[]> {
  try {
    return await readdir(base);
  } catch (error) {
    throw new TransientError(asError(error).message);
  }
}

/** Names come from users, and must not lead out of their folder. */
function fileName(name: string): string {
  if (/^\w[\w.-]*$/.test(name)) return name;
  throw new BackendError(`${JSON.stringify(name)} cannot be the name of a file.`);
}

/** Any change can come twice, so none minds finding its work done. */
async function applyOne({ settings, components }: Context, change: Change): Promise<void> {
  const folder = join(settings.base_path, fileName(change.resource.backendId));
  switch (change.kind) {
    case 'create':
    case 'update': {
      const limits = [...toBackendLimits(change.resource.limits, components)];
      const json = Object.fromEntries(limits.map(([type, amount]) => [type, Number(amount)]));
      await mkdir(join(folder, 'members'), { recursive: true });
      return writeFile(join(folder, 'limits.json'), JSON.stringify(json));
    }
    case 'terminate':
      return rm(folder, { recursive: true, force: true });
    case 'add-member':
      return writeFile(join(folder, 'members', fileName(change.member.username)), '');
    case 'remove-member':
      return rm(join(folder, 'members', fileName(change.key)), { force: true });
    case 'adjust':
      throw new Error('This backend asks for no adjustments.');
  }
}
