import { definePlugin, z, type Backend } from 'waldur-site-agent/sdk';
import { apply } from './apply/apply.js';
import { Commands } from './cluster/commands.js';
import { configuredName, lowerCase } from './cluster/names.js';
import { existingAccounts } from './cluster/read.js';
import { tresCatalogue } from './cluster/tres.js';
import { check } from './diagnostics/check.js';
import { commandsFor } from './diagnostics/commands-for.js';
import { listImportable } from './importer.js';
import { observe } from './observe.js';
import { applyPeriodic } from './periodic/apply.js';
import type { Detail } from './policy/adjustment.js';
import { settingsSchema } from './settings.js';
import type { Site } from './site.js';
import { readUsage } from './usage.js';

export default definePlugin({
  name: 'slurm',
  settings: settingsSchema,
  component: z.object({}),
  create(context): Backend<Detail> {
    const { slurm_bin_path, cluster_name } = context.settings;
    const slurm = new Commands(slurm_bin_path ?? '', configuredName(cluster_name));
    const site: Site = { ...context, slurm, knownTres: tresCatalogue(slurm) };
    return {
      provisioner: {
        observe: (allocations) => observe(site, allocations),
        apply: (changes) => apply(site, changes),
        takenIds: (candidates) => existingAccounts(slurm, candidates),
        memberKey: (member) => lowerCase(member.username),
      },
      meter: { usage: (resources, month) => readUsage(site, resources, month) },
      periodicLimits: { apply: (settings) => applyPeriodic(site, settings) },
      importer: { list: () => listImportable(site) },
      diagnostics: { check: () => check(site), commandsFor: (change) => commandsFor(site, change) },
    };
  },
});
