import type { z } from 'zod';
import type { Logger } from '../waldur/logger.js';
import type { Backend } from './backend.js';
import type { Component } from './component.js';

/** The offering as Waldur describes it. */
export interface Offering {
  readonly uuid: string;
  readonly backendId: string;
  readonly partitions: readonly string[];
  readonly pluginOptions: Readonly<Record<string, unknown>>;
}

/**
 * A little JSON that outlives the process, for what cannot be read back from the backend. It can be
 * lost, and the backend must then still work. Keys belong to one offering and plugin.
 */
export interface State {
  /** Missing if there is no value, or one that the schema rejects. */
  get<T>(key: string, schema: z.ZodType<T>): Promise<T | undefined>;
  /** Stored when it resolves. `undefined` removes the key. */
  set(key: string, value: unknown): Promise<void>;
}

export interface BackendContext<Settings = unknown, Options = unknown> {
  /** `backend_settings`, parsed by the plugin's schema. */
  readonly settings: Settings;
  /** In the order of the file, followed by those that only Waldur has. */
  readonly components: readonly Component<Options>[];
  readonly offering: Offering;
  readonly log: Logger;
  readonly state: State;
  /** Runs `work` while no agent on this host runs any under that lock name. Not re-entrant. */
  readonly exclusive: <T>(lockName: string, work: () => Promise<T>) => Promise<T>;
}

export interface Plugin<Settings = unknown, Options = unknown> {
  /** What the configuration calls it, as in `order_processing_backend: <name>`. */
  readonly name: string;
  /**
   * The keys of `backend_settings`, as a `z.object`. Use plain `z.string()`, `z.boolean()` and
   * `z.number()`: the loader converts `"yes"`, `"443"` and an unquoted `0077` before parsing.
   */
  readonly settings: z.ZodType<Settings>;
  /** Further keys of each entry of `backend_components`, as a `z.object`. */
  readonly component: z.ZodType<Options>;
  /** Does no I/O. It is called again when the offering changes in Waldur. */
  readonly create: (context: BackendContext<Settings, Options>) => Backend;
}

/** Gives the core one plugin type to hold, while each plugin keeps its own typed settings. */
export function definePlugin<Settings, Options>(plugin: Plugin<Settings, Options>): Plugin {
  return {
    ...plugin,
    create: (context) =>
      plugin.create({
        ...context,
        settings: plugin.settings.parse(context.settings),
        components: context.components.map((component) => ({
          ...component,
          options: plugin.component.parse(component.options),
        })),
      }),
  };
}
