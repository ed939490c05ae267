import type { ResolveHook } from 'node:module';

const SDK = new URL('../sdk/index.js', import.meta.url).href;

/**
 * Gives a plugin the running agent's sdk, wherever it is installed. With a copy of its own, the
 * agent would not recognise its `TransientError`, and an outage would err orders.
 */
export const resolve: ResolveHook = (specifier, context, next) =>
  next(specifier === 'waldur-site-agent/sdk' ? SDK : specifier, context);
