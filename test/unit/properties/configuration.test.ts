import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { loadConfig } from '../../../src/config/load.js';
import { ComponentSchema, GlobalSchema, OfferingSchema } from '../../../src/config/schema.js';
import { knownKeys, shapeOf } from '../../../src/config/shape.js';
import { registry } from '../../../src/registry/registry.js';
import { ROOT } from '../../support/agent.js';
import { scratchFolder } from '../../support/scratch.js';
import { mutated, noise } from './mutations.js';

const RUNS = { seed: 1, numRuns: 150 };
const EXAMPLE = parse(readFileSync(join(ROOT, 'config.example.yaml'), 'utf8'));
const TOKENS = [
  ...'\n\t []{},"\'#|>',
  ...[': ', '- ', '? ', '&a ', '*a ', '<<: ', '!!int ', '!!set ', '!x ', '\n---\n', '%YAML 1.1\n'],
  ...['~', '0x_', '.inf', '1:30', '__proto__'],
];

/** Checks that loading gives a configuration or else says why not, and never both. */
function loaderCheck() {
  const path = join(scratchFolder(), 'config.yaml');
  return async (content) => {
    writeFileSync(path, content, { mode: 0o600 });
    const { config, problems } = await loadConfig(path, registry);
    expect(problems.some(({ severity }) => severity === 'fatal')).toBe(config === undefined);
    for (const { message } of problems) expect(message).not.toMatch(/^$|call stack|\[object /);
  };
}

test('any bytes, and any damage to a valid file, give a configuration or a problem', async () => {
  const contents = fc.oneof(
    { arbitrary: mutated(stringify(EXAMPLE), TOKENS), weight: 2 },
    noise(TOKENS),
    fc.uint8Array(),
  );
  await fc.assert(fc.asyncProperty(contents, loaderCheck()), RUNS);
});

test('any value at any known key gives a configuration or a problem', async () => {
  const { settings } = await registry.backends.load('slurm');
  const places = [
    [GlobalSchema, (file) => file],
    [OfferingSchema, (file) => file.offerings[0]],
    [settings, (file) => file.offerings[0].backend_settings],
    [ComponentSchema, (file) => file.offerings[0].backend_components.cpu],
  ].flatMap(([schema, find]) => knownKeys(shapeOf(schema)).map((key) => ({ key, find })));
  const value = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.double(),
    fc.constantFrom('', 'constructor', '__proto__', '(', '{', { enabled: true }, [[]], [null]),
  );
  const files = fc
    .array(fc.tuple(fc.constantFrom(...places), value), { minLength: 1 })
    .map((all) => {
      const file = structuredClone(EXAMPLE);
      // Every place is found first, since one edit may replace the parent of another.
      const edits = all.map(([{ key, find }, put]) => [find(file), { [key]: put }]);
      for (const [parent, entry] of edits) Object.assign(parent, entry);
      return stringify(file);
    });
  await fc.assert(fc.asyncProperty(files, loaderCheck()), RUNS);
});

/** Each anchor is shallow as written, and holds the one before it. */
function aliasChain(links, depth) {
  const wrap = (inner) => `${'['.repeat(depth)}${inner}${']'.repeat(depth)}`;
  const lines = Array.from({ length: links }, (_, n) => `k${n + 1}: &k${n + 1} ${wrap(`*k${n}`)}`);
  return ['k0: &k0 0', ...lines].join('\n');
}

test.each([
  ['brackets', `offerings: ${'['.repeat(10_000)}${']'.repeat(10_000)}`],
  ['dashes', `offerings:\n${'- '.repeat(10_000)}a\nlog_level: INFO`],
  ['aliases', aliasChain(88, 48)],
])('nesting without end, by %s, is refused in plain words', async (_, text) => {
  const path = join(scratchFolder(), 'config.yaml');
  writeFileSync(path, text);
  expect((await loadConfig(path, registry)).problems).toMatchObject([
    { severity: 'fatal', message: expect.stringContaining('nested too deeply') },
  ]);
});
