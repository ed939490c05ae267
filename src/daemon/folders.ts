import { accessSync, constants, lstatSync, mkdirSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { asError } from '../sdk/index.js';
import type { Logger } from '../waldur/logger.js';

const NAME = 'waldur-site-agent';

function makeWritable(folder: string): string {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  accessSync(folder, constants.W_OK);
  return folder;
}

/** Anyone on a login node could have made this name first, to plant files or links in it. */
function privateTemporaryFolder(): string {
  const uid = process.getuid?.() ?? 0;
  const folder = makeWritable(join(tmpdir(), `${NAME}-${uid}`));
  const found = lstatSync(folder);
  if (found.isDirectory() && found.uid === uid && (found.mode & 0o022) === 0) return folder;
  throw new Error(`${folder} is not private to this user`);
}

/** systemd lists several with colons. */
function firstOf(folders: string | undefined): string {
  return folders?.split(':')[0] ?? '';
}

/** For what must outlive a reboot. */
export function findStateFolder(configured: string, env: NodeJS.ProcessEnv, log: Logger): string {
  const chosen = configured || firstOf(env.STATE_DIRECTORY);
  try {
    const base = firstOf(env.XDG_STATE_HOME) || join(homedir(), '.local', 'state');
    return makeWritable(chosen || join(base, NAME));
  } catch (error) {
    const fallback = privateTemporaryFolder();
    log.warn(
      `State is kept in ${fallback}, which a reboot may empty (${asError(error).message}). ` +
        'Set state_directory to a writable folder.',
    );
    return fallback;
  }
}

/** For locks. It does not follow the state folder, so that a unit and a run by hand meet in it. */
export function findRuntimeFolder(env: NodeJS.ProcessEnv): string {
  try {
    return makeWritable(firstOf(env.RUNTIME_DIRECTORY) || join('/run', NAME));
  } catch {
    return privateTemporaryFolder();
  }
}
