import type { Logger } from '../waldur/logger.js';
import type { BackendContext } from './plugin.js';
import type { RemoteAddress, WaldurApi } from './waldur.js';

/** What the agent lends to a plugin's command. It calls `startLogging` or `openOfferings`, once. */
export interface CommandContext {
  readonly version: string;
  /** For a command that has no configuration file. */
  startLogging(options: {
    readonly isVerbose: boolean;
    /** Hidden wherever they would appear. */
    readonly secrets: readonly string[];
    readonly sentryDsn?: string;
  }): Promise<Logger>;
  connect(
    address: RemoteAddress & { readonly proxy?: string; readonly userAgent?: string },
  ): WaldurApi;
  /** The file's offerings that use this plugin. Throws if there is none, or one cannot run. */
  openOfferings(options: {
    readonly configFile: string;
    /** A name or a UUID. */
    readonly offering?: string;
    readonly isVerbose: boolean;
  }): Promise<{ readonly offerings: readonly BackendContext[]; readonly log: Logger }>;
}

/** A subcommand of `agent`. */
export interface PluginCommand {
  readonly options: readonly {
    /** Such as `-p, --dry-run` or `--port <port>`. */
    readonly flags: string;
    readonly description: string;
    readonly fallback?: string;
  }[];
  /** Gets the options by their names in camel case. What it throws is printed, with exit code 1. */
  run(options: unknown, context: CommandContext): Promise<void>;
}
