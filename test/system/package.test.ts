import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/agent.js';
import { createScene } from '../support/scene.js';
import { scratchFolder } from '../support/scratch.js';
import { run } from '../support/slurm-processes.js';

const { bin, dependencies } = JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8'));

/** Unpacks `npm pack` beside the runtime dependencies alone, so that no registry is needed. */
async function installPacked() {
  const [checkout, target] = [scratchFolder(), scratchFolder()];
  for (const name of ['package.json', 'dist', 'config.example.yaml']) {
    cpSync(ROOT + name, join(checkout, name), { recursive: true });
  }
  const manifest = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'));
  writeFileSync(join(checkout, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  await run('npm', ['pack', '--silent', '--offline', `--pack-destination=${target}`, checkout]);
  await run('tar', ['-xzf', join(target, readdirSync(target)[0]), '-C', target]);

  for (const name of Object.keys(dependencies)) {
    const link = join(target, 'node_modules', name);
    await run('mkdir', ['-p', join(link, '..')]);
    symlinkSync(`${ROOT}node_modules/${name}`, link);
  }
  return join(target, 'package');
}

test('the packed agent processes an order outside the checkout', async () => {
  const installed = await installPacked();
  expect(Object.values(bin).filter((path) => !existsSync(join(installed, path)))).toEqual([]);
  const agent = join(installed, bin.agent);
  expect(await run(agent, ['validate', '-c', join(installed, 'config.example.yaml')])).toMatch(
    /^Valid/m,
  );

  const scene = await createScene();
  const order = scene.order();
  await run(agent, ['--once', '-c', scene.configPath], { env: scene.env });
  expect(order.state).toBe('done');
});

test.each([[[]], [['--slurm']]])('the demo tells a whole life (%s)', async (flags) => {
  const story = await run(`${ROOT}node_modules/.bin/tsx`, [`${ROOT}test/demo/main.ts`, ...flags]);
  expect(story).toContain('a_ocean is gone');
  expect(story).toContain('Create done, Update done, Terminate done');
});
