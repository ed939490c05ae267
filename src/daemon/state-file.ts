import { readFile, rename } from 'node:fs/promises';
import { join } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import { z } from 'zod';
import { asError, type State } from '../sdk/index.js';
import type { Logger } from '../waldur/logger.js';
import type { Locks } from './locks.js';

/** A change of this format needs a new number, and a migration from every earlier one. */
const VERSION = 1;
const Versioned = z.object({ version: z.int() });
const Stored = Versioned.extend({ entries: z.record(z.string(), z.unknown()) });
const NotFound = z.object({ code: z.literal('ENOENT') });

type Entries = Record<string, unknown>;

/** `state.json`, which all modes share. Trouble with it is a warning, and never stops the agent. */
export class StateFile {
  /** What could not be written, so that at least this process remembers it. */
  readonly #unsaved = new Map<string, unknown>();
  readonly #warnings = new Set<string>();

  constructor(
    private readonly folder: () => string,
    private readonly locks: Locks,
    private readonly log: Logger,
  ) {}

  section(prefix: string): State {
    return {
      get: async (key, schema) => schema.safeParse(await this.#get(`${prefix}/${key}`)).data,
      set: (key, value) => this.#set(`${prefix}/${key}`, value),
    };
  }

  get #path(): string {
    return join(this.folder(), 'state.json');
  }

  async #get(key: string): Promise<unknown> {
    if (this.#unsaved.has(key)) return this.#unsaved.get(key);
    try {
      return (await this.#read())?.[key];
    } catch (error) {
      this.#warn(`Cannot read the state file: ${asError(error).message}`);
      return undefined;
    }
  }

  async #set(key: string, value: unknown): Promise<boolean> {
    this.#unsaved.set(key, value);
    try {
      await this.locks.exclusive('state', () => this.#save());
      return true;
    } catch (error) {
      this.#warn(`Cannot write the state file, so a restart forgets: ${asError(error).message}`);
      return false;
    }
  }

  async #save(): Promise<void> {
    const stored = await this.#read();
    if (!stored) await rename(this.#path, `${this.#path}.damaged`);
    const saving = [...this.#unsaved];
    const entries = { ...stored, ...Object.fromEntries(saving) };
    const text = JSON.stringify({ version: VERSION, entries }, null, 2);
    await writeFileAtomic(this.#path, text, { mode: 0o600 });
    for (const [key, value] of saving) {
      if (this.#unsaved.get(key) === value) this.#unsaved.delete(key);
    }
  }

  /** Missing if the file is damaged. One from a later release throws, and so is never replaced. */
  async #read(): Promise<Entries | undefined> {
    let json: unknown;
    try {
      json = JSON.parse(await readFile(this.#path, 'utf8'));
    } catch (error) {
      if (NotFound.safeParse(error).success) return {};
      if (!(error instanceof SyntaxError)) throw error;
    }
    const version = Versioned.safeParse(json).data?.version ?? VERSION;
    if (version > VERSION) throw new Error(`${this.#path} is from a later release`);
    const entries = Stored.safeParse(json).data?.entries;
    if (!entries) this.#warn(`${this.#path} is damaged; it will be set aside and started afresh`);
    return entries;
  }

  #warn(message: string): void {
    if (!this.#warnings.has(message)) this.log.warn(message);
    this.#warnings.add(message);
  }
}
