import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { registry } from '../../../src/registry/registry.js';
import { ROOT } from '../../support/agent.js';

test('every folder under plugins is registered under its own name', async () => {
  const entries = readdirSync(`${ROOT}plugins`, { withFileTypes: true });
  const folders = entries.filter((entry) => entry.isDirectory()).map((entry) => entry.name);
  const shelves = [registry.backends, registry.usernameBackends];
  const plugins = await Promise.all(shelves.flatMap(({ names, load }) => names.map(load)));
  const names = plugins.map((plugin) => plugin.name);
  expect(names).toEqual(shelves.flatMap((shelf) => shelf.names));
  expect(names).toEqual(expect.arrayContaining(folders));
});
