import type { Plugin } from 'waldur-site-agent/sdk';

/** The backends that ship with the agent. One is loaded only when a configuration names it. */
export const BUILT_IN_PLUGINS = new Map<string, () => Promise<{ default: Plugin }>>([
  ['json-file', () => import('./json-file/index.js')],
  ['slurm', () => import('./slurm/index.js')],
]);
