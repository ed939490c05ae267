import { definePlugin, type Backend } from 'waldur-site-agent/sdk';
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
import { chargedAmong, chargeOptions, reviewCharges } from './usage/charge-settings.js';
import { meterOf } from './usage/meter.js';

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
  component: chargeOptions,
  review: ({ components }) => reviewCharges(components),
  create(context): Backend<Detail> {
    const { slurm_bin_path, cluster_name } = context.settings;
    const slurm = new Commands(slurm_bin_path ?? '', configuredName(cluster_name));
    const site: Site = {
      ...context,
      components: context.components.filter(({ options }) => !options.charge),
      charged: chargedAmong(context.components),
      slurm,
      knownTres: tresCatalogue(slurm),
    };
    return {
      provisioner: provisionerOf(site),
      meter: meterOf(site),
      periodicLimits: { apply: (settings) => applyPeriodic(site, settings) },
      importer: { list: () => listImportable(site) },
      homeDirectories: makesHomes(context.settings)
        ? { ensure: (usernames) => ensureHomes(site, usernames) }
        : undefined,
      diagnostics: { check: () => check(site), commandsFor: (change) => commandsFor(site, change) },
    };
  },
});
