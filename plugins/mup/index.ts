/** MUP, the project-allocation portal of Deucalion. */
import {
  definePlugin,
  type Backend,
  type BackendConfiguration,
  type Objection,
} from 'waldur-site-agent/sdk';
import { apply } from './apply.js';
import { check } from './diagnostics.js';
import { memberKeys, observe } from './observe.js';
import { checkAccess, openPortal, type MupComponent } from './portal.js';
import { componentSchema, settingsSchema, type Options, type Settings } from './settings.js';
import { readUsage } from './usage.js';

function objection(message: string, ...keys: string[]): Objection {
  return { severity: 'error', path: ['backend_components', ...keys], message };
}

function reviewComponent({ type, accounting, unitFactor }: MupComponent): Objection[] {
  return [
    ...(accounting === 'limit'
      ? []
      : [objection('MUP takes only limit.', type, 'accounting_type')]),
    ...(unitFactor.gt(0) ? [] : [objection('must be more than 0.', type, 'unit_factor')]),
  ];
}

function review({ components }: BackendConfiguration<Settings, Options>): Objection[] {
  const configured = components.filter((component) => component.isConfigured);
  if (configured.length === 0) return [objection('MUP needs at least one component.')];
  return configured.flatMap(reviewComponent);
}

export default definePlugin({
  name: 'mup',
  provides: ['provisioner', 'meter', 'diagnostics'],
  settings: settingsSchema,
  component: componentSchema,
  review,
  create(context): Backend {
    const portal = openPortal(context);
    return {
      provisioner: {
        ready: () => checkAccess(portal),
        observe: (allocations) => observe(portal, allocations),
        apply: (changes) => apply(portal, changes),
        memberKeys,
        teams: {
          isSharedWith: ({ uuid, backendId, metadata }) =>
            'mup_project_id' in metadata || backendId.includes(`${uuid}_`),
          consentedOnly: false,
        },
      },
      meter: { usage: (resources, month) => readUsage(portal, resources, month) },
      diagnostics: { check: () => check(portal) },
    };
  },
});
