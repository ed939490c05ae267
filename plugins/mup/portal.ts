import { asError, TransientError, z, type Component } from 'waldur-site-agent/sdk';
import { Client, Refusal, route } from './client.js';
import type { Context, Options } from './settings.js';

export type MupComponent = Component<Options>;

/** The context with a client for MUP, and only the components that the file names. */
export interface Portal extends Context {
  readonly mup: Client;
}

export function openPortal(context: Context): Portal {
  return {
    ...context,
    components: context.components.filter((component) => component.isConfigured),
    mup: new Client(context.http, context.settings),
  };
}

export async function listResearchFields({ mup }: Portal): Promise<number[]> {
  const fields = await mup.get(route`research-fields/list/`, z.array(z.object({ id: z.int() })));
  return fields.map(({ id }) => id);
}

/** A wrong address answers 404 to everything, which must not pass for "absent". */
export async function checkAccess(portal: Portal): Promise<void> {
  try {
    await listResearchFields(portal);
  } catch (thrown) {
    throw new TransientError(asError(thrown).message);
  }
}

/** For a step that MUP may refuse without harm to the rest. An outage is still tried again. */
export async function warnIfRefused(
  { log }: Portal,
  what: string,
  work: Promise<void>,
): Promise<void> {
  try {
    await work;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    log.warn(`Cannot ${what}: ${error.message}`);
  }
}
