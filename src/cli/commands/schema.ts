import { configJsonSchema } from '../../config/json-schema.js';
import { loadAllPlugins } from '../all-plugins.js';
import { EXIT } from '../exit.js';
import type { ConfigOptions } from '../options.js';

export async function schema(options: ConfigOptions): Promise<number> {
  const loaded = (await loadAllPlugins(options)).map(({ plugin }) => plugin);
  const broken = loaded.filter((plugin) => plugin instanceof Error);
  for (const error of broken) console.error(`Left out, as ${error.message}`);
  // A site's own plugin comes later, and replaces a built-in one of the same name.
  const byName = new Map(
    loaded.flatMap((one) => (one instanceof Error ? [] : [[one.name, one] as const])),
  );
  const usable = [...byName.values()];
  const backends = usable.filter(
    ({ provides }) => provides.includes('provisioner') || provides.includes('meter'),
  );
  const usernameBackends = usable.filter(({ provides }) => provides.includes('usernames'));
  console.log(JSON.stringify(configJsonSchema({ backends, usernameBackends }), null, 2));
  return broken.length > 0 ? EXIT.failed : EXIT.ok;
}
