import type { z } from 'zod';
import type { Logger } from '../waldur/logger.js';
import type { ProjectDetails } from '../waldur/projects.js';
import type { Backend, Capability } from './backend.js';
import type { Component } from './component.js';
import type { Http } from './http.js';
import type { PluginCommand } from './plugin-command.js';
import type { RemoteAddress, RemoteWaldur, WaldurApi } from './waldur.js';

/** The offering as Waldur describes it. */
interface Offering {
  readonly uuid: string;
  readonly backendId: string;
  readonly partitions: readonly string[];
  readonly pluginOptions: Readonly<Record<string, unknown>>;
  /** The file's `username_reconciliation_enabled`. */
  readonly reconcilesUsernames: boolean;
}

/**
 * A little JSON that outlives the process, for what cannot be read back from the backend. It can be
 * lost, and the backend must then still work. Keys belong to one offering and plugin.
 */
export interface State {
  /** Missing if there is no value, or one that the schema rejects. */
  get<T>(key: string, schema: z.ZodType<T>): Promise<T | undefined>;
  /** False if it could not be written, and a restart would forget it. `undefined` removes the key. */
  set(key: string, value: unknown): Promise<boolean>;
}

/** What the file says to one backend. */
export interface BackendConfiguration<Settings = unknown, Options = unknown> {
  /** `backend_settings`, parsed by the plugin's schema. */
  readonly settings: Settings;
  /** In the order of the file, followed by those that only Waldur has. */
  readonly components: readonly Component<Options>[];
}

/** Something wrong with the file that no single key shows. An error stops the backend. */
export interface Objection {
  readonly severity: 'error' | 'warning';
  /** The keys that lead to it from the offering, such as `['backend_components', 'cpu']`. */
  readonly path: readonly string[];
  readonly message: string;
}

export interface BackendContext<Settings = unknown, Options = unknown> extends BackendConfiguration<
  Settings,
  Options
> {
  readonly offering: Offering;
  readonly log: Logger;
  readonly state: State;
  /** The offering's own Waldur, for what a `Resource` does not carry. */
  readonly waldur: WaldurApi;
  /** By UUID. A project that the token may not see is left out. */
  readonly projectDetails: (
    uuids: readonly string[],
  ) => Promise<ReadonlyMap<string, ProjectDetails>>;
  readonly connect: (address: RemoteAddress) => RemoteWaldur;
  /** For a backend that is a web service. It goes through `global_proxy`. */
  readonly http: Http;
  /** Runs `work` while no agent on this host runs any under that lock name. Not re-entrant. */
  readonly exclusive: <T>(lockName: string, work: () => Promise<T>) => Promise<T>;
}

export interface Plugin<Settings = unknown, Options = unknown> {
  /** What the configuration calls it, as in `order_processing_backend: <name>`. */
  readonly name: string;
  /** The version of this interface that it is written for. Without one, that is 1. */
  readonly sdkVersion?: 1;
  /** Each capability that `create` may give, so that it is known without any settings. */
  readonly provides: readonly Capability[];
  /**
   * The keys of `backend_settings`, as a `z.object`. Use plain `z.string()`, `z.boolean()` and
   * `z.number()`: the loader converts `"yes"`, `"443"` and an unquoted `0077` before parsing.
   */
  readonly settings: z.ZodType<Settings>;
  /** Further keys of each entry of `backend_components`, as a `z.object`. */
  readonly component: z.ZodType<Options>;
  /** By name. Each must also be declared in `package.json`, so that it is found unloaded. */
  readonly commands?: Readonly<Record<string, PluginCommand>>;
  /** For `agent validate` and the start. Does no I/O. */
  readonly review?: (configuration: BackendConfiguration<Settings, Options>) => Objection[];
  /** Does no I/O. It is called again when the offering changes in Waldur. */
  readonly create: (context: BackendContext<Settings, Options>) => Backend;
}

/** Gives the core one plugin type to hold, while each plugin keeps its own typed settings. */
export function definePlugin<Settings, Options>(plugin: Plugin<Settings, Options>): Plugin {
  const parse = ({
    settings,
    components,
  }: BackendConfiguration): BackendConfiguration<Settings, Options> => ({
    settings: plugin.settings.parse(settings),
    components: components.map((component) => ({
      ...component,
      options: plugin.component.parse(component.options),
    })),
  });
  return {
    ...plugin,
    review: (configuration) => plugin.review?.(parse(configuration)) ?? [],
    create: (context) => plugin.create({ ...context, ...parse(context) }),
  };
}
