import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/agent.js';
import { createScene } from '../support/scene.js';
import { scratchFolder } from '../support/scratch.js';
import { run } from '../support/slurm-processes.js';

const { bin, dependencies } = JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8'));

const TSC = `${ROOT}node_modules/.bin/tsc`;

/** Packs these parts of a folder, without its scripts, and unpacks them as npm would install them. */
async function installPacked(from, parts, modules) {
  const [checkout, packed] = [scratchFolder(), scratchFolder()];
  for (const part of parts) cpSync(join(from, part), join(checkout, part), { recursive: true });
  const manifest = JSON.parse(readFileSync(join(from, 'package.json'), 'utf8'));
  writeFileSync(join(checkout, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  await run('npm', ['pack', '--silent', '--offline', `--pack-destination=${packed}`, checkout]);
  const target = join(modules, manifest.name);
  mkdirSync(target, { recursive: true });
  await run('tar', [
    '-xzf',
    join(packed, readdirSync(packed)[0]),
    '--strip-components=1',
    '-C',
    target,
  ]);
  return target;
}

/** Links what npm would download, so that no registry is needed. */
function link(names, modules) {
  for (const name of names) {
    mkdirSync(join(modules, name, '..'), { recursive: true });
    symlinkSync(`${ROOT}node_modules/${name}`, join(modules, name));
  }
}

test('the packed agent and the packed example plugin work outside the checkout', async () => {
  const prefix = scratchFolder();
  const modules = join(prefix, 'node_modules');
  const installed = await installPacked(ROOT, ['dist', 'config.example.yaml'], modules);
  link(Object.keys(dependencies), modules);
  expect(Object.values(bin).filter((path) => !existsSync(join(installed, path)))).toEqual([]);
  const agent = join(installed, bin.agent);
  const example = join(installed, 'config.example.yaml');
  expect(await run(agent, ['validate', '-c', example])).toMatch(/^Valid/m);

  const source = join(prefix, 'plugin');
  cpSync(`${ROOT}examples/plugin`, source, { recursive: true });
  link(['@types/node'], join(source, 'node_modules'));
  const inManual = [
    ...readFileSync(`${ROOT}docs/plugins.md`, 'utf8').matchAll(/```ts\n(.*?)```/gs),
  ];
  expect(inManual).not.toEqual([]);
  inManual.forEach(([, code], at) => writeFileSync(join(source, `src/manual-${at}.ts`), code));
  await run(TSC, ['--project', source]);
  expect(
    await run(process.execPath, [
      '--test',
      '--test-reporter=tap',
      join(source, 'conformance.test.js'),
    ]),
  ).toMatch(/^# pass 5$/m);

  await installPacked(source, ['dist'], modules);
  const base = scratchFolder();
  const keys = {
    order_processing_backend: 'folders',
    membership_sync_backend: '',
    reporting_backend: '',
  };
  const scene = await createScene({ keys, settings: { base_path: base } });
  scene.member('ann');
  const order = scene.order();
  await run(agent, ['--once', '-c', scene.configPath], { env: scene.env });
  expect([order.state, readdirSync(join(base, 'a_alloc/members'))]).toEqual(['done', ['ann']]);
});

test.each([[[]], [['--slurm']]])('the demo tells a whole life (%s)', async (flags) => {
  const story = await run(`${ROOT}node_modules/.bin/tsx`, [`${ROOT}test/demo/main.ts`, ...flags]);
  expect(story).toContain('a_ocean is gone');
  expect(story).toContain('Create done, Update done, Terminate done');
});
