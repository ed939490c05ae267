import { register } from 'node:module';
import { pathToFileURL } from 'node:url';
import { z } from 'zod';
import { asError, type Plugin } from '../sdk/index.js';
import type { Source } from './packages.js';

const SDK_VERSION = 1;

const isFunction = (value: unknown): boolean => typeof value === 'function';
const Versioned = z.object({ sdkVersion: z.unknown().default(SDK_VERSION) });
const PluginShape = z.object({
  name: z.string().min(1),
  provides: z.array(z.string()),
  settings: z.instanceof(z.ZodType),
  component: z.instanceof(z.ZodType),
  create: z.custom(isFunction),
});
const Loaded = z.custom<Plugin>((value) => PluginShape.safeParse(value).success);

let isHooked = false;

/** The plugins of a source, or an error that names it. */
export async function loadSource({ label, entry }: Source): Promise<Plugin[] | Error> {
  try {
    if (entry instanceof Error) throw entry;
    if (!isHooked) register('./sdk-hook.js', import.meta.url);
    isHooked = true;
    const module = z
      .object({ default: z.unknown().optional() })
      .parse({ ...(await import(pathToFileURL(entry).href)) });
    return [module.default].flat().map(checked);
  } catch (thrown) {
    const [reason] = asError(thrown).message.split('\n');
    return new Error(`the plugin ${label} cannot be loaded: ${reason ?? ''}`);
  }
}

function checked(value: unknown): Plugin {
  const version = Versioned.safeParse(value).data?.sdkVersion ?? SDK_VERSION;
  if (version !== SDK_VERSION) {
    throw new Error(
      `it is built for version ${JSON.stringify(version)} of the plugin interface, and this agent has version ${SDK_VERSION}`,
    );
  }
  const plugin = Loaded.safeParse(value).data;
  if (!plugin) throw new Error('its default export is not made by definePlugin');
  return plugin;
}
