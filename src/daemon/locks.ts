import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { open, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit, { type LimitFunction } from 'p-limit';
import { asError, TransientError } from '../sdk/index.js';
import type { Logger } from '../waldur/logger.js';

/** Longer than the largest batch of writes takes. */
const TURN_TIMEOUT_MS = 20 * 60_000;

/**
 * Locks between the agents of one host. Node has no flock(2), so flock(1) is given our open file:
 * the lock then stays with that file, and the kernel frees it however this process ends.
 */
export class Locks {
  readonly #turns = new Map<string, LimitFunction>();
  #hasWarned = false;

  constructor(
    private readonly folder: () => string,
    private readonly log: Logger,
  ) {}

  /** Runs `work` while nothing else with that lock name runs, in this process or another. */
  exclusive<T>(name: string, work: () => Promise<T>): Promise<T> {
    const inTurn = this.#turns.get(name) ?? pLimit(1);
    this.#turns.set(name, inTurn);
    return inTurn(async () => {
      const file = await this.#open(name);
      try {
        if (await this.#lock(file, [])) return await work();
        throw new TransientError(`Another agent has held the lock "${name}" for too long`);
      } finally {
        await file.close();
      }
    });
  }

  async #open(name: string): Promise<FileHandle> {
    try {
      return await open(join(this.folder(), `${encodeURIComponent(name)}.lock`), 'a+', 0o600);
    } catch (error) {
      throw new TransientError(`Cannot open a lock file: ${asError(error).message}`);
    }
  }

  async #lock(file: FileHandle, flags: readonly string[]): Promise<boolean> {
    const flock = spawn('flock', [...flags, '-x', '3'], {
      stdio: ['ignore', 'ignore', 'ignore', file.fd],
    });
    const timer = setTimeout(() => flock.kill('SIGKILL'), TURN_TIMEOUT_MS);
    try {
      await once(flock, 'exit');
      return flock.exitCode === 0;
    } catch (error) {
      const why = asError(error).message;
      if (!why.includes('ENOENT')) throw new TransientError(`Cannot run flock: ${why}`);
      if (!this.#hasWarned) this.log.warn('Without the program flock, agents do not take turns');
      this.#hasWarned = true;
      return true;
    } finally {
      clearTimeout(timer);
    }
  }
}
