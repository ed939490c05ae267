import type { Plugin } from 'waldur-site-agent/sdk';

/** By name. A plugin is loaded only when a configuration names it. */
export type PluginTable = ReadonlyMap<string, () => Promise<{ default: Plugin }>>;

export const BACKENDS: PluginTable = new Map([
  ['cscs-hpc-storage', () => import('./cscs-hpc-storage/index.js')],
  ['json-file', () => import('./json-file/index.js')],
  ['moab', () => import('./moab/index.js')],
  ['mup', () => import('./mup/index.js')],
  ['slurm', () => import('./slurm/index.js')],
  ['waldur', () => import('./waldur/index.js')],
]);

export const USERNAME_BACKENDS: PluginTable = new Map([
  ['base', () => import('./base/index.js')],
  ['waldur-identity-bridge', () => import('./waldur/identity-bridge.js')],
]);

/** The subcommands that plugins bring, each with its line in `agent --help`. */
export const COMMANDS: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  'cscs-hpc-storage': {
    'storage-proxy': 'serve the storage that should exist to a provisioner; set by environment',
    'storage-sync': 'write all storage of the file backend to one file',
  },
};

/** Backends of the Python agent that a site's file may name, and that this release lacks. */
export const NOT_BUILT: readonly string[] = [
  'ceph_s3',
  'croit_usage',
  'cscs-dwdi-compute',
  'cscs-dwdi-inference',
  'cscs-dwdi-storage',
  'digitalocean',
  'envoy',
  'envoy-usage',
  'harbor',
  'k8s-ut-namespace',
  'ldap',
  'nextcloud',
  'okd',
  'opennebula',
  'rancher',
  'rancher-kc-crd',
];
