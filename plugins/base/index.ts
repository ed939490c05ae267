import { definePlugin, z } from 'waldur-site-agent/sdk';

/** The default username backend. It names nobody, so a new user waits until a person does. */
export default definePlugin({
  name: 'base',
  provides: ['usernames'],
  settings: z.object({}),
  component: z.object({}),
  create: () => ({ usernames: { nameFor: () => Promise.resolve({ status: 'not-yet' }) } }),
});
