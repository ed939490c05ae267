import type { Registry } from '../registry/registry.js';
import { checkStrictly } from './check.js';
import { checkOffering, type OfferingConfig } from './offering.js';
import { UnreadableFile, type Problem } from './problems.js';
import { readText } from './read-text.js';
import { GlobalSchema, type GlobalKeys } from './schema.js';
import { resolveSecrets } from './secret-sources.js';
import { shapeOf } from './shape.js';
import { childOf, lineOf, parseTree, textOf, type Tree } from './tree.js';
import { unknownKeys } from './unknown-keys.js';

export interface Config extends GlobalKeys {
  readonly offerings: readonly OfferingConfig[];
}

export interface LoadedConfig {
  /** Missing if any problem is fatal. */
  readonly config?: Config;
  /** All of them, by line. */
  readonly problems: readonly Problem[];
}

/** Needs no network and no backend. */
export async function loadConfig(path: string, plugins: Registry): Promise<LoadedConfig> {
  try {
    return await parseConfig(await readText(path), path, plugins);
  } catch (error) {
    if (!(error instanceof UnreadableFile)) throw error;
    return { problems: [{ severity: 'fatal', line: error.line, message: error.message }] };
  }
}

async function parseConfig(text: string, path: string, plugins: Registry): Promise<LoadedConfig> {
  const { tree: written, problems: ofSyntax } = parseTree(text);
  const { tree, problems: ofSecrets } = resolveSecrets(written, path);
  if (tree.kind !== 'map') {
    throw new UnreadableFile('The file must be a mapping with the key "offerings".', tree.line);
  }
  const globals = checkStrictly(tree, GlobalSchema);
  const list = childOf(tree, 'offerings');
  const items = list?.kind === 'list' ? list.items : [];
  const listed = pluginsIn(tree);
  const known = listed.length > 0 ? plugins.including(listed, path) : plugins;
  const checked = await Promise.all(items.map((item) => checkOffering(item, known)));

  const problems = tidy([
    ...ofSyntax,
    ...ofSecrets,
    ...globals.problems,
    ...unknownKeys(tree, shapeOf(GlobalSchema)),
    ...checkApm(tree),
    ...checked.flatMap((one) => one.problems),
  ]);
  if (!globals.value || problems.some(({ severity }) => severity === 'fatal')) return { problems };
  const offerings = checked.flatMap((one) => one.offering ?? []);
  return { config: { ...globals.value, offerings }, problems };
}

export async function readPluginsSetting(path: string): Promise<string[]> {
  return pluginsIn(parseTree(await readText(path)).tree);
}

/** From the tree, since plugins are needed to find all the problems of a file that has some. */
function pluginsIn(tree: Tree): string[] {
  const list = childOf(tree, 'plugins');
  const items = list?.kind === 'list' ? list.items : [];
  return items.flatMap((item) => (item.kind === 'scalar' ? item.text.trim() : []));
}

function checkApm(tree: Tree): Problem[] {
  const key = 'elastic_apm_server_url';
  if (textOf(tree, key) === '') return [];
  const message = `${key}: this release lacks Elastic APM, so nothing is sent there.`;
  return [{ severity: 'warning', line: lineOf(tree, [key]), message }];
}

/** An anchor that several offerings use would otherwise repeat its problems. */
function tidy(problems: readonly Problem[]): Problem[] {
  const distinct = new Map(problems.map((problem) => [JSON.stringify(problem), problem]));
  return [...distinct.values()].sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
}
