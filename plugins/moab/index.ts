/** Moab Accounting Manager (MAM): each resource is an account with a fund of credits. */
import {
  definePlugin,
  z,
  type Backend,
  type BackendConfiguration,
  type Objection,
} from 'waldur-site-agent/sdk';
import { apply } from './apply.js';
import { check } from './diagnostics.js';
import { Mam } from './mam/commands.js';
import { readAccounts } from './mam/read.js';
import { observe, type Detail } from './observe.js';
import { DEPOSIT, settingsSchema } from './settings.js';
import { readUsage } from './usage.js';

function review({ components }: BackendConfiguration): Objection[] {
  if (!components.some(({ type }) => type === DEPOSIT)) {
    const message = `the moab backend needs a component named ${DEPOSIT}.`;
    return [{ severity: 'error', path: ['backend_components'], message }];
  }
  return components.flatMap(({ type, unitFactor, targets }): Objection[] => {
    if (type === DEPOSIT && unitFactor.equals(1) && targets.size === 0) return [];
    const message =
      type === DEPOSIT
        ? 'one unit is one MAM credit, so unit_factor and target_components have no effect.'
        : `the moab backend uses only ${DEPOSIT}, so this component has no limit and no usage.`;
    return [{ severity: 'warning', path: ['backend_components', type], message }];
  });
}

export default definePlugin({
  name: 'moab',
  provides: ['provisioner', 'meter', 'diagnostics'],
  settings: settingsSchema,
  component: z.object({}),
  review,
  create(context): Backend<Detail> {
    const site = { ...context, mam: new Mam() };
    return {
      provisioner: {
        async ready() {
          await readAccounts(site.mam);
        },
        async takenIds(candidates) {
          const accounts = await readAccounts(site.mam);
          return new Set(candidates.filter((name) => accounts.has(name)));
        },
        observe: (allocations) => observe(site, allocations),
        apply: (changes) => apply(site, changes),
      },
      meter: { usage: (resources, month) => readUsage(site, resources, month) },
      diagnostics: { check: () => check(site) },
    };
  },
});
