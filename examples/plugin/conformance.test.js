import { mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { conformance } from 'waldur-site-agent/testing';
import plugin from './dist/index.js';

function start() {
  const base = mkdtempSync(join(tmpdir(), 'folders-'));
  const read = (path) => (statSync(path).isFile() ? readFileSync(path, 'utf8') : '');
  return {
    settings: { base_path: base },
    snapshot: () =>
      readdirSync(base, { recursive: true }).map((name) => [name, read(join(base, name))]),
    goDown: () => renameSync(base, `${base}-away`),
    comeBack: () => renameSync(`${base}-away`, base),
    lose: (backendId) => rmSync(join(base, backendId), { recursive: true }),
    stop: () => rmSync(base, { recursive: true }),
  };
}

for (const { name, run } of conformance({ plugin, components: { storage: {} }, start })) {
  test(name, run);
}
