/** Finds plugin packages on disk. Nothing here runs any of their code. */
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, isAbsolute, join, resolve } from 'node:path';
import { z } from 'zod';

const PACKAGE_NAME = /^(?:@[^/]+\/)?waldur-site-agent-(.+)$/;

/** A package or a single file that brings plugins. */
export interface Source {
  /** For people: the package's name and version, or the path. */
  readonly label: string;
  /** Missing where only loading it tells. */
  readonly names: readonly string[] | undefined;
  /** The subcommands that it declares, each with its line of help. */
  readonly commands?: Readonly<Record<string, string>>;
  /** The module to load, or why there is none. */
  readonly entry: string | Error;
}

/** `exports` is a path, or conditions that may nest and may stand under ".". */
type Exports = string | null | { [key: string]: Exports };
const Exports: z.ZodType<Exports> = z.lazy(() =>
  z.string().nullable().or(z.record(z.string(), Exports)),
);

const Manifest = z.object({
  version: z.string().optional(),
  main: z.string().optional(),
  exports: Exports.optional(),
  waldurSiteAgent: z
    .object({ plugins: z.array(z.string()), commands: z.record(z.string(), z.string()) })
    .partial()
    .optional(),
});

/** Node 20 cannot resolve an ES module from another folder than the importing one. */
function exportedPath(exports: Exports | undefined): string | undefined {
  if (typeof exports !== 'object' || exports === null) return exports ?? undefined;
  const [, chosen] =
    Object.entries(exports).find(([key]) => ['.', 'node', 'import', 'default'].includes(key)) ?? [];
  return exportedPath(chosen);
}

function readPackage(folder: string, name: string): Source {
  const byName = PACKAGE_NAME.exec(name)?.slice(1);
  try {
    const manifest = Manifest.parse(JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')));
    return {
      label: [name, manifest.version].filter(Boolean).join(' '),
      names: manifest.waldurSiteAgent?.plugins ?? byName,
      commands: manifest.waldurSiteAgent?.commands,
      entry: join(folder, exportedPath(manifest.exports) ?? manifest.main ?? 'index.js'),
    };
  } catch {
    return { label: name, names: byName, entry: new Error('its package.json cannot be read') };
  }
}

function entriesOf(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/** Every `node_modules` in which Node would look from this file, nearest first. */
function moduleFolders(from: string): string[] {
  return createRequire(from).resolve.paths('a-package') ?? [];
}

/** Those that are installed beside the agent under a name that says what they are. */
export function installedSources(): Source[] {
  const found = new Map<string, Source>();
  for (const folder of moduleFolders(import.meta.url)) {
    const names = entriesOf(folder).flatMap((entry) =>
      entry.startsWith('@')
        ? entriesOf(join(folder, entry)).map((name) => `${entry}/${name}`)
        : entry,
    );
    for (const name of names.filter((one) => PACKAGE_NAME.test(one) && !found.has(one))) {
      found.set(name, readPackage(join(folder, name), name));
    }
  }
  return [...found.values()];
}

/** One entry of the `plugins` setting: a package's name, or a path from the configuration file. */
export function listedSource(entry: string, configPath: string): Source {
  const isPath = entry.startsWith('.') || isAbsolute(entry);
  const places = isPath
    ? [resolve(configPath, '..', entry)]
    : [resolve(configPath), import.meta.url].flatMap(moduleFolders).map((one) => join(one, entry));
  const place = places.find((one) => existsSync(one));
  if (place === undefined) {
    return { label: entry, names: undefined, entry: new Error('it cannot be found') };
  }
  if (!statSync(place).isDirectory()) return { label: entry, names: undefined, entry: place };
  return readPackage(place, isPath ? basename(place) : entry);
}
