import { runtimeFolder, stateFolder } from './folders.js';
import { Locks } from './locks.js';
import type { RootLogger } from './logging.js';
import { StateFile } from './state-file.js';

/** What all offerings of a process share. */
export interface Host {
  readonly log: RootLogger;
  readonly locks: Locks;
  readonly state: StateFile;
}

/** A folder is made only when it is first needed. */
export function createHost(stateDirectory: string, log: RootLogger, env = process.env): Host {
  let runtime: string | undefined;
  let lasting: string | undefined;
  const locks = new Locks(() => (runtime ??= runtimeFolder(env)), log);
  const state = new StateFile(
    () => (lasting ??= stateFolder(stateDirectory, env, log)),
    locks,
    log,
  );
  return { log, locks, state };
}
