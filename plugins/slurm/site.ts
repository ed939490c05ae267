import type { BackendContext, Component } from 'waldur-site-agent/sdk';
import type { Commands } from './cluster/commands.js';
import type { Settings } from './settings.js';
import type { ChargedComponent } from './usage/charge-settings.js';

/** One offering's configuration: all that is needed to say what the cluster should hold. */
export type Configuration = BackendContext<Settings>;

/** The configuration together with the means to reach its cluster. */
export interface Site extends Configuration {
  /** These are not among `components`, since they are no TRES. */
  readonly charged: readonly ChargedComponent[];
  /** The components that size each allocation's QoS. They are not among `components`. */
  readonly pools: readonly Component[];
  readonly slurm: Commands;
  readonly knownTres: () => Promise<ReadonlySet<string>>;
}
