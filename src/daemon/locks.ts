import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { open, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit, { type LimitFunction } from 'p-limit';
import { asError, TransientError } from '../sdk/index.js';
import type { Logger } from '../waldur/logger.js';

/** Longer than the largest batch of writes takes. */
const TURN_TIMEOUT_MS = 20 * 60_000;
/** `isClaimed` holds a free lock for an instant, which must not make an agent refuse to start. */
const CLAIM_TIMEOUT_MS = 2_000;

/**
 * Locks between the agents of one host. Node has no flock(2), so flock(1) is given our open file:
 * the lock then stays with that file, and the kernel frees it however this process ends.
 */
export class Locks {
  readonly #turns = new Map<string, LimitFunction>();
  /** Kept open, since closing a file frees its lock. */
  readonly #claims = new Map<string, FileHandle>();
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
        if (await this.#lock(file, '-x', TURN_TIMEOUT_MS)) return await work();
        throw new TransientError(`Another agent has held the lock "${name}" for too long`);
      } finally {
        await file.close();
      }
    });
  }

  /** Takes a lock for the life of the process, or gives how its present holder describes itself. */
  async claim(name: string, holder: string): Promise<string | undefined> {
    if (this.#claims.has(name)) return undefined;
    const file = await this.#open(name);
    if (await this.#lock(file, '-x', CLAIM_TIMEOUT_MS)) {
      this.#claims.set(name, file);
      await file.truncate();
      await file.write(holder);
      return undefined;
    }
    return file.readFile('utf8').finally(() => file.close());
  }

  async isClaimed(name: string): Promise<boolean> {
    const file = await this.#open(name);
    return this.#lock(file, '-sn', TURN_TIMEOUT_MS)
      .then((isFree) => !isFree)
      .finally(() => file.close());
  }

  async #open(name: string): Promise<FileHandle> {
    try {
      return await open(join(this.folder(), `${encodeURIComponent(name)}.lock`), 'a+', 0o600);
    } catch (error) {
      throw new TransientError(`Cannot open a lock file: ${asError(error).message}`);
    }
  }

  async #lock(file: FileHandle, flags: '-x' | '-sn', timeoutMs: number): Promise<boolean> {
    const flock = spawn('flock', [flags, '3'], {
      stdio: ['ignore', 'ignore', 'ignore', file.fd],
    });
    const timer = setTimeout(() => flock.kill('SIGKILL'), timeoutMs);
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
