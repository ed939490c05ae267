import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { createHost } from '../../../src/daemon/host.js';
import { scratchFolder } from '../../support/scratch.js';

function setUp(content?) {
  const folder = scratchFolder();
  const path = join(folder, 'state.json');
  if (content !== undefined) writeFileSync(path, content);
  const warnings = [];
  const log = { warn: (message) => warnings.push(message) };
  const open = () =>
    createHost(folder, { log }, { RUNTIME_DIRECTORY: folder }).state.section('o/slurm');
  return { path, warnings, open };
}

test('a file of format 1 opens whole', async () => {
  const { open } = setUp('{"version":1,"entries":{"o/slurm/a":{"n":1},"o/other/a":2}}');
  expect(await open().get('a', z.unknown())).toEqual({ n: 1 });
});

test("agents that write at once keep each other's entries", async () => {
  const { open, path } = setUp();
  const keys = ['a', 'b', 'c', 'd', 'e', 'f'];
  await Promise.all(keys.map((key) => open().set(key, key)));
  await open().set('f', undefined);
  const entries = Object.fromEntries(keys.slice(0, -1).map((key) => [`o/slurm/${key}`, key]));
  expect(JSON.parse(readFileSync(path, 'utf8'))).toEqual({ version: 1, entries });
});

test('a damaged file is set aside, and the agent goes on', async () => {
  const { open, path, warnings } = setUp('{"version":1,"entr');
  await open().set('a', 1);
  expect([await open().get('a', z.number()), readFileSync(`${path}.damaged`, 'utf8')]).toEqual([
    1,
    '{"version":1,"entr',
  ]);
  expect(warnings).toEqual([expect.stringContaining('damaged')]);
});

test("a later release's file is never replaced", async () => {
  const { open, path } = setUp('{"version":2}');
  const state = open();
  await state.set('a', 1);
  expect([await state.get('a', z.number()), readFileSync(path, 'utf8')]).toEqual([
    1,
    '{"version":2}',
  ]);
});

test('what cannot be written is remembered by the process, with a warning', async () => {
  const { open, path, warnings } = setUp();
  mkdirSync(path);
  const state = open();
  await state.set('a', 1);
  expect([await state.get('a', z.number()), warnings]).toEqual([
    1,
    [expect.stringContaining('Cannot write')],
  ]);
});
