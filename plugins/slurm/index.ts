import { definePlugin, z, type Backend } from 'waldur-site-agent/sdk';
import { Commands } from './cluster/commands.js';
import { configuredName } from './cluster/names.js';
import { tresCatalogue } from './cluster/tres.js';
import { check } from './diagnostics/check.js';
import { commandsFor } from './diagnostics/commands-for.js';
import { makesHomes } from './directories/home-needs.js';
import { ensureHomes } from './directories/homes.js';
import { listImportable } from './importer.js';
import { applyPeriodic } from './periodic/apply.js';
import type { Detail } from './policy/adjustment.js';
import { provisionerOf } from './provisioner.js';
import { settingsSchema } from './settings.js';
import type { Site } from './site.js';
import { readUsage } from './usage.js';

export default definePlugin({
  name: 'slurm',
  provides: [
    'provisioner',
    'meter',
    'periodicLimits',
    'importer',
    'homeDirectories',
    'diagnostics',
  ],
  settings: settingsSchema,
  component: z.object({}),
  create(context): Backend<Detail> {
    const { slurm_bin_path, cluster_name } = context.settings;
    const slurm = new Commands(slurm_bin_path ?? '', configuredName(cluster_name));
    const site: Site = { ...context, slurm, knownTres: tresCatalogue(slurm) };
    return {
      provisioner: provisionerOf(site),
      meter: { usage: (resources, month) => readUsage(site, resources, month) },
      periodicLimits: { apply: (settings) => applyPeriodic(site, settings) },
      importer: { list: () => listImportable(site) },
      homeDirectories: makesHomes(context.settings)
        ? { ensure: (usernames) => ensureHomes(site, usernames) }
        : undefined,
      diagnostics: { check: () => check(site), commandsFor: (change) => commandsFor(site, change) },
    };
  },
});
