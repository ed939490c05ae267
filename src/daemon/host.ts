import { findRuntimeFolder, findStateFolder } from './folders.js';
import { Locks } from './locks.js';
import type { Logging } from './logging.js';
import { StateFile } from './state-file.js';

/** What all offerings of a process share. */
export interface Host extends Logging {
  readonly runtimeFolder: () => string;
  readonly locks: Locks;
  readonly state: StateFile;
}

/** A folder is made only when it is first needed. */
export function createHost(stateDirectory: string, logging: Logging, env = process.env): Host {
  const { log } = logging;
  let runtime: string | undefined;
  let lasting: string | undefined;
  const runtimeFolder = (): string => (runtime ??= findRuntimeFolder(env));
  const locks = new Locks(runtimeFolder, log);
  const state = new StateFile(
    () => (lasting ??= findStateFolder(stateDirectory, env, log)),
    locks,
    log,
  );
  return { ...logging, runtimeFolder, locks, state };
}
