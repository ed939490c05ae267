import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { scratchFolder } from './scratch.js';

const ONLY_RECORDED = ['setfattr', 'xfs_quota', 'lfs', 'chmod', 'chown', 'setfacl'];

/** Puts recording programs first on PATH, with these users and groups. All stays in one folder. */
export function fakeHost(users: string[], groups: Record<string, number> = {}) {
  const dir = scratchFolder();
  const [bin, homes, record] = ['bin', 'home', 'calls'].map((name) => join(dir, name));
  mkdirSync(bin);
  const install = (program, script = '') =>
    writeFileSync(
      join(bin, program),
      `#!/bin/sh\necho "${program} $*" >>'${record}'\n${script}\n`,
      { mode: 0o755 },
    );
  const passwd = users.map((name) => `${name}:x:1:1::${homes}/${name}:/bin/sh\n`);
  writeFileSync(join(dir, 'passwd'), `${passwd.join('')}nobody:x:2:2::/nonexistent:/bin/false\n`);
  writeFileSync(
    join(dir, 'group'),
    Object.entries(groups)
      .map(([name, gid]) => `${name}:x:${gid}:\n`)
      .join(''),
  );
  writeFileSync(record, '');
  for (const program of ONLY_RECORDED) install(program);
  install('mkhomedir_helper', `mkdir -p '${homes}'/"$1"`);
  install('getent', `cat '${dir}'/"$1"; exit 2`);
  vi.stubEnv('PATH', `${bin}:${process.env.PATH}`);
  onTestFinished(() => vi.unstubAllEnvs());

  /** The command lines since the last time it was asked. */
  function takeCalls() {
    const lines = readFileSync(record, 'utf8').split('\n').filter(Boolean);
    writeFileSync(record, '');
    return lines;
  }
  return { dir, homes, install, takeCalls };
}
