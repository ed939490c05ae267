import type { Plugin } from '../sdk/index.js';

type Mapping = Readonly<Record<string, unknown>>;

/** A backend under test. */
export interface Subject {
  readonly plugin: Plugin;
  /** By type, the keys of each component beyond a plain one that is billed by limit. */
  readonly components: Readonly<Record<string, Mapping>>;
  /** For a system that deactivates a terminated allocation, which `observe` then still finds. */
  readonly keepsEnded?: boolean;
  /** Called for each check. What it gives must hold no allocation yet. */
  start(): Rig | Promise<Rig>;
}

/** The system behind the backend, or a simulator of it. Each method may return a promise. */
export interface Rig {
  /** `backend_settings`. */
  readonly settings: Mapping;
  /** All that the system holds, as plain data that is equal when nothing has changed. */
  snapshot(): unknown;
  /** Makes it unreachable. */
  goDown(): unknown;
  comeBack(): unknown;
  /** Deletes an allocation behind the agent's back. */
  lose(backendId: string): unknown;
  /** For a backend with a meter: records enough usage in this month to be billed above 0. */
  charge?(backendId: string, username: string): unknown;
  /** For a system that works in its own time: has it finish what it has been asked for. */
  settle?(): unknown;
  stop?(): unknown;
}
