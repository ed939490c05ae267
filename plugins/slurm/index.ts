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
import { catalogueUpkeep } from './qos/catalogue.js';
import { reviewQosPolicy } from './qos/review.js';
import { isPool } from './qos/templates.js';
import { settingsSchema } from './settings.js';
import type { Site } from './site.js';
import { chargedAmong, chargeOptions, reviewCharges } from './usage/charge-settings.js';
import { SlurmMeter } from './usage/meter.js';

export default definePlugin({
  name: 'slurm',
  provides: [
    'provisioner',
    'meter',
    'periodicLimits',
    'importer',
    'homeDirectories',
    'diagnostics',
    'upkeep',
  ],
  settings: settingsSchema,
  component: chargeOptions,
  review: (file) => [...reviewCharges(file.components), ...reviewQosPolicy(file)],
  create(context): Backend<Detail> {
    const { slurm_bin_path, cluster_name } = context.settings;
    const slurm = new Commands(slurm_bin_path ?? '', configuredName(cluster_name));
    const pools = context.components.filter((one) => isPool(context.settings, one));
    const site: Site = {
      ...context,
      components: context.components.filter((one) => !one.options.charge && !pools.includes(one)),
      pools,
      charged: chargedAmong(context.components),
      slurm,
      knownTres: tresCatalogue(slurm),
    };
    return {
      provisioner: provisionerOf(site),
      meter: new SlurmMeter(site),
      periodicLimits: { apply: (settings) => applyPeriodic(site, settings) },
      upkeep: catalogueUpkeep(site),
      importer: { list: () => listImportable(site) },
      homeDirectories: makesHomes(context.settings)
        ? { ensure: (usernames) => ensureHomes(site, usernames) }
        : undefined,
      diagnostics: { check: () => check(site), commandsFor: (change) => commandsFor(site, change) },
    };
  },
});
