import { BackendError, definePlugin, z } from 'waldur-site-agent/sdk';
import { openLink } from './link.js';
import { ProfileSync } from './people/profiles.js';
import { settingsSchema } from './settings.js';

const NEEDS_SOURCE = 'waldur-identity-bridge needs this setting, such as isd:efp.';

/** Tells Waldur B about A's users. It never invents a username: B's provider gives those. */
export default definePlugin({
  name: 'waldur-identity-bridge',
  provides: ['usernames', 'upkeep'],
  settings: settingsSchema,
  component: z.object({}),
  review: ({ settings }) =>
    settings.identity_bridge_source
      ? []
      : [
          {
            severity: 'error',
            path: ['backend_settings', 'identity_bridge_source'],
            message: NEEDS_SOURCE,
          },
        ],
  create(context) {
    const link = openLink(context);
    if (!link.bridge) throw new BackendError(NEEDS_SOURCE);
    const profiles = new ProfileSync(link, link.bridge);
    return {
      upkeep: profiles,
      usernames: {
        async nameFor({ userUuid, attributes }) {
          if (!(await profiles.isPushed(attributes.username))) await profiles.pushNew(userUuid);
          return { status: 'not-yet' };
        },
      },
    };
  },
});
