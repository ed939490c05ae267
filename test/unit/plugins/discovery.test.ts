import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { runAgent } from '../../support/agent.js';
import { offeringEntry } from '../../support/config-file.js';
import { createScene } from '../../support/scene.js';

const definition = (name, more = '') => `definePlugin({
  name: '${name}', provides: ['meter'], component: z.object({}), ${more}
  settings: z.object({ amount: z.number() }),
  create: ({ settings }) => ({ meter: { usage: async (resources) => new Map(resources.map((one) =>
    [one.backendId, { total: new Map([['cpu', new Decimal(settings.amount)]]), byUser: new Map() }])) } }),
})`;
const moduleOf = (exported) =>
  `import { Decimal, definePlugin, z } from 'waldur-site-agent/sdk';\nexport default ${exported};`;

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

function install(folder, name, code, manifest = {}) {
  const exports = { '.': { types: './none.d.ts', import: './main.js' } };
  write(
    join(folder, name, 'package.json'),
    JSON.stringify({ version: '1.2.3', type: 'module', exports, ...manifest }),
  );
  write(join(folder, name, 'main.js'), code);
}

/** One offering for each backend, each with one resource. Node also looks in NODE_PATH. */
async function siteUsing(backends, plugins = []) {
  const scene = await createScene({ globals: { plugins } });
  const { waldur, project, folder } = scene;
  const resources = backends.map(() =>
    waldur.addResource({ offering: waldur.addOffering(), project }),
  );
  const entries = backends.map((backend, at) =>
    offeringEntry(waldur, resources[at].offering, backend, {
      order_processing_backend: '',
      membership_sync_backend: '',
      backend_settings: { amount: at + 1 },
    }),
  );
  scene.configure({}, entries);
  const modules = join(folder, 'modules');
  return {
    ...scene,
    modules,
    run: (args) => scene.run(args, { NODE_PATH: modules }),
    billed: () => resources.map((resource) => waldur.usageOf(resource).totals.cpu),
  };
}

test('plugins are found by name, scope, manifest and path, and no other is loaded', async () => {
  const site = await siteUsing(
    ['plain', 'scoped', 'second', 'loose', 'odd'],
    ['./own/loose.mjs', 'odd-name'],
  );
  const { modules, folder } = site;
  install(modules, 'waldur-site-agent-plain', moduleOf(definition('plain')));
  install(modules, '@site/waldur-site-agent-scoped', moduleOf(definition('scoped')));
  install(
    modules,
    'waldur-site-agent-pair',
    moduleOf(`[${definition('first')}, ${definition('second')}]`),
    {
      waldurSiteAgent: { plugins: ['first', 'second'] },
    },
  );
  install(modules, 'waldur-site-agent-unused', 'process.exit(7);');
  install(join(folder, 'node_modules'), 'odd-name', moduleOf(definition('odd')));
  write(join(folder, 'own/loose.mjs'), moduleOf(definition('loose')));

  const { code, stdout } = await site.run(['--once', '--mode', 'report']);
  expect(code, stdout).toBe(0);
  expect(site.billed()).toEqual([1, 2, 3, 4, 5]);
});

test('a plugin that cannot be used stops only its offerings, and is named', async () => {
  const site = await siteUsing(
    ['good', 'broken', 'future', 'blank', 'twin', 'lost'],
    ['./lost.js'],
  );
  const { modules } = site;
  install(modules, 'waldur-site-agent-good', moduleOf(definition('good')));
  install(modules, 'waldur-site-agent-broken', 'throw new Error("no licence");');
  install(modules, 'waldur-site-agent-future', moduleOf(definition('future', 'sdkVersion: 2,')));
  install(modules, 'waldur-site-agent-blank', 'export default {};');
  for (const scope of ['@a', '@b'])
    install(modules, `${scope}/waldur-site-agent-twin`, moduleOf(definition('twin')));

  const { code, stdout } = await site.run(['--once', '--mode', 'report']);
  expect([code, site.billed().filter(Boolean)]).toEqual([1, [1]]);
  for (const message of [
    'waldur-site-agent-broken 1.2.3 cannot be loaded: no licence',
    'waldur-site-agent-future 1.2.3 cannot be loaded: it is built for version 2',
    'waldur-site-agent-blank 1.2.3 cannot be loaded: its default export',
    '@a/waldur-site-agent-twin 1.2.3 and @b/waldur-site-agent-twin 1.2.3 both have',
    './lost.js cannot be loaded: it cannot be found',
  ]) {
    expect(stdout).toContain(message);
  }

  const listing = await site.run(['plugins']);
  expect(listing.code).toBe(1);
  expect(listing.stdout).toMatch(/^slurm \(built in\): orders, members, usage/m);
  expect(listing.stdout).toMatch(/^good \(waldur-site-agent-good 1.2.3\): usage$/m);
  expect(listing.stdout).toMatch(/^error: .*no licence/m);
});

test("a plugin's command is listed unloaded, and runs with its options", async () => {
  const site = await siteUsing([]);
  const commands = `commands: { greet: { options: [{ flags: '--config <file>', description: 'a file' }],
    run: async ({ config }) => console.log('hello', config) } },`;
  install(
    site.modules,
    'waldur-site-agent-polite',
    `console.log('loaded');${moduleOf(definition('polite', commands))}`,
    {
      waldurSiteAgent: { commands: { greet: 'say hello' } },
    },
  );
  const help = (await site.run(['--help'])).stdout;
  expect([/greet +say hello/.test(help), help.includes('loaded')]).toEqual([true, false]);
  expect((await site.run(['greet'])).stdout).toBe(`loaded\nhello ${site.configPath}\n`);
});

test("validate and schema know a plugin's settings and what it can do", async () => {
  const site = await siteUsing(['tape']);
  install(site.modules, 'waldur-site-agent-tape', moduleOf(definition('tape')));
  const accepts = new Ajv({ strict: false }).compile(
    JSON.parse((await site.run(['schema'])).stdout),
  );
  const entry = {
    ...site.entry,
    order_processing_backend: '',
    membership_sync_backend: '',
    reporting_backend: 'tape',
  };
  const withAmount = (amount) => ({ offerings: [{ ...entry, backend_settings: { amount } }] });
  expect([accepts(withAmount(1)), accepts(withAmount([]))]).toEqual([true, false]);

  site.configure({ order_processing_backend: 'tape' });
  expect((await site.run(['validate'])).stdout).toMatch(
    /order_processing_backend: "tape" cannot do that/,
  );
  expect((await runAgent(['plugins'], { cwd: site.folder })).code).toBe(0);
});
