import { isDeepStrictEqual } from 'node:util';
import { format, resolveConfig } from 'prettier';
import { ComponentSchema, GlobalSchema, OfferingSchema } from '../../src/config/schema.js';
import { commonSettings, type Plugin } from '../../src/sdk/index.js';
import { rowsOf, type Row } from './setting-rows.js';

const INTRODUCTION = `# Settings

<!-- Written by \`npm run docs:settings\` from the zod schemas. Change a key's .describe(), not this page. -->

Every key of the [configuration file](configuration.md). A dot leads into a mapping, \`<name>\` is a key that you
choose, and \`[]\` is an entry of a list. A key that is required inside a block is needed only if the block is
there. A secret can also come from [a file or the environment](configuration.md#secrets).

An invalid backend setting is left out with a warning, together with its block. If that setting or block is
required or marked †, the backend does not run instead.`;

function table(rows: Row[]): string {
  const line = (cells: string[]) =>
    `| ${cells.map((cell) => cell.replaceAll('|', '\\|').replaceAll('\n', ' ')).join(' | ')} |`;
  return [
    line(['Key', 'Type or values', 'Default', 'Meaning']),
    line(['---', '---', '---', '---']),
    ...rows.map(({ key, type, fallback, meaning, isEssential }) =>
      line([`\`${key}\`${isEssential ? ' †' : ''}`, type, fallback, meaning]),
    ),
  ].join('\n');
}

function coreSections(): string[] {
  const offering = rowsOf(OfferingSchema).filter(
    ({ key }) => !key.startsWith('backend_components.'),
  );
  return [
    '## Global keys',
    table(rowsOf(GlobalSchema)),
    '## Offering keys',
    'In each entry of `offerings`.',
    table(offering),
    '## Components',
    'In each entry of `backend_components`. What is "loaded into Waldur" is sent by `waldur_site_load_components`.',
    table(rowsOf(ComponentSchema)),
    '## Settings of every backend',
    'In `backend_settings`.',
    table(rowsOf(commonSettings)),
  ];
}

function settingsOf(plugin: Plugin, all: readonly Plugin[]): string[] {
  const first = all.find((other) => other.settings === plugin.settings);
  const common = rowsOf(commonSettings);
  const own = rowsOf(plugin.settings).filter(
    (row) => !common.some((other) => isDeepStrictEqual(row, other)),
  );
  if (own.length === 0) return ['It has no settings of its own.'];
  if (first !== plugin) return [`It reads the settings of [\`${first.name}\`](#${first.name}).`];
  return ['In `backend_settings`.', table(own)];
}

function pluginSection(plugin: Plugin, all: readonly Plugin[]): string[] {
  const component = rowsOf(plugin.component);
  return [
    `## ${plugin.name}`,
    ...settingsOf(plugin, all),
    ...(component.length > 0 ? ['In each entry of `backend_components`.', table(component)] : []),
  ];
}

/** The text of docs/settings.md, as Prettier would leave it. */
export async function settingsReference(plugins: readonly Plugin[]): Promise<string> {
  const sections = plugins.flatMap((plugin) => pluginSection(plugin, plugins));
  const text = [INTRODUCTION, ...coreSections(), ...sections].join('\n\n');
  return format(text, { ...(await resolveConfig('docs/settings.md')), parser: 'markdown' });
}
