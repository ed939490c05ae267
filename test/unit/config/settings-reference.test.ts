import { describe, expect, it } from 'vitest';
import { GlobalSchema, OfferingSchema } from '../../../src/config/schema.js';
import { commonSettings, definePlugin, essential, z } from '../../../src/sdk/index.js';
import { builtInPlugins } from '../../support/built-in-plugins.js';
import { rowsOf } from '../../support/setting-rows.js';
import { settingsReference } from '../../support/settings-reference.js';

const plugins = [...builtInPlugins.backends, ...builtInPlugins.usernameBackends];

const undescribed = (schemas) =>
  schemas.flatMap(rowsOf).flatMap(({ key, meaning }) => (meaning ? [] : [key]));

describe('docs/settings.md', () => {
  it('is what `npm run docs:settings` writes', async () => {
    await expect(await settingsReference(plugins)).toMatchFileSnapshot('../../../docs/settings.md');
  });

  it.each([
    ['the agent', [GlobalSchema, OfferingSchema, commonSettings]],
    ...plugins.map((plugin) => [plugin.name, [plugin.settings, plugin.component]]),
  ])('has a description for every key of %s', (_, schemas) => {
    expect(undescribed(schemas)).toEqual([]);
  });

  it('finds a key without a description inside records and lists', () => {
    const hosts = z.array(z.object({ port: z.int() })).describe('Hosts.');
    const pools = z.record(z.string(), z.object({ hosts })).nullish().describe('Pools.');
    expect(undescribed([z.object({ pools })])).toEqual(['pools.<name>.hosts[].port']);
  });

  it("lists a plugin's own settings and component keys", async () => {
    const storage = definePlugin({
      name: 'storage',
      settings: commonSettings.extend({
        copies: essential(z.int().min(1).nullish()).describe('Copies kept. Default: 2.'),
      }),
      component: z.object({ tier: z.enum(['fast', 'slow']).describe('Disk | tape.') }),
      create: () => ({}),
    });
    const [, section] = (await settingsReference([storage]))
      .replace(/ +/g, ' ')
      .split('## storage');
    expect(section.split('\n').filter((line) => line.startsWith('| `'))).toEqual([
      '| `copies` † | whole number, from 1 | 2 | Copies kept |',
      '| `tier` | `fast`, `slow` | required | Disk \\| tape |',
    ]);
  });
});
