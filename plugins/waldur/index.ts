/** Federation: Waldur A, the offering's own, resells an offering of Waldur B, the target. */
import {
  definePlugin,
  z,
  type Backend,
  type BackendConfiguration,
  type Objection,
} from 'waldur-site-agent/sdk';
import { apply } from './apply.js';
import { Mapping } from './components.js';
import { check } from './diagnostics.js';
import { targetEvents } from './events.js';
import { linked } from './ids.js';
import { listImportable } from './importer.js';
import { openLink } from './link.js';
import { observe } from './observe.js';
import { keysOf } from './people/identity.js';
import { usernamePull } from './people/usernames.js';
import { settingsSchema, type Settings } from './settings.js';
import type { Detail } from './sync/detail.js';
import { checkAccess } from './target/orders.js';
import { readUsage } from './usage.js';

function review({ settings, components }: BackendConfiguration<Settings>): Objection[] {
  const objections = new Mapping(components).fanIns.map(([target, sources]): Objection => ({
    severity: 'warning',
    path: ['backend_components'],
    message:
      `${sources.join(' and ')} all map to ${target}, which cannot be split back: each is billed ` +
      "for the whole of its usage, and the target's limit is not copied to them.",
  }));
  if (settings.user_resolve_method === 'identity_bridge' && !settings.identity_bridge_source) {
    const message = 'without it the identity bridge finds nobody, so no member is added.';
    objections.push({
      severity: 'warning',
      path: ['backend_settings', 'identity_bridge_source'],
      message,
    });
  }
  return objections;
}

export default definePlugin({
  name: 'waldur',
  provides: ['provisioner', 'meter', 'importer', 'diagnostics', 'upkeep', 'events'],
  settings: settingsSchema,
  component: z.object({}),
  review,
  create(context): Backend<Detail> {
    const link = openLink(context);
    const { settings } = link;
    return {
      provisioner: {
        ready: () => checkAccess(link),
        observe: (allocations) => observe(link, allocations),
        apply: (changes) => apply(link, changes),
        memberKeys: (member) => keysOf(settings, member),
        teams: {
          isSharedWith: ({ backendId }) => linked(backendId) !== undefined,
          consentedOnly: settings.fetch_consented_users_only,
        },
      },
      meter: { usage: (resources, month) => readUsage(link, resources, month) },
      importer: { list: () => listImportable(link) },
      diagnostics: { check: () => check(link) },
      upkeep: usernamePull(link),
      events: settings.target_stomp_enabled ? targetEvents(link) : undefined,
    };
  },
});
