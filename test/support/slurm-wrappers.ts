import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const PROGRAMS = ['sacctmgr', 'sacct', 'scancel', 'scontrol', 'sinfo', 'squeue', 'sshare'];
const WRITING_VERBS = ['add', 'create', 'modify', 'update', 'remove', 'delete', 'load'];

const wrapper = (dir, program, env) => `#!/bin/bash
${Object.entries(env)
  .map(([name, value]) => `export ${name}='${value}'`)
  .join('\n')}
printf -v record '%s\\037' ${program} "$@"
printf '%s\\036' "$record" >>'${dir}/calls'

shopt -s nullglob
set -o noclobber
for fault in '${dir}'/faults/*; do
  { read -r action first last; read -r pattern; } <"$fault/rule"
  [[ "${program} $*" =~ $pattern ]] || continue
  count=1
  until { : >"$fault/$count"; } 2>/dev/null || [[ ! -d $fault ]]; do ((count++)); done
  ((count >= first && count <= last)) || continue
  case $action in
    reword) /usr/bin/${program} "$@" >/dev/null 2>&1 ;;
    run-then-fail | kill-parent-after) /usr/bin/${program} "$@" ;;&
    kill-parent-*) kill -KILL $PPID ;;
    hang) while [[ -d $fault ]]; do sleep 0.1; done ;;
  esac
  { read -r code; cat >&2; } <"$fault/answer"
  exit "$code"
done
exec /usr/bin/${program} "$@"
`;

export interface Fault {
  /** A `hang` lasts until the faults are cleared, and then fails. */
  action: 'fail' | 'run-then-fail' | 'reword' | 'hang' | 'kill-parent-before' | 'kill-parent-after';
  /** How the call ends. A `reword` says only this, although the real program still runs. */
  answer?: [exitCode: number, message: string];
  /** A POSIX extended expression, tried on "program arg arg…". Every call matches by default. */
  match?: string;
  /** The first matching call to hit, counted from 1. */
  nth?: number;
  /** How many matching calls to hit from there on. May be Infinity. */
  times?: number;
}

/** A folder of programs that record each call and then run the real ones, unless told to fail. */
export function installWrappers(dir, env) {
  const binPath = join(dir, 'bin');
  const faults = join(dir, 'faults');
  mkdirSync(binPath);
  for (const program of PROGRAMS) {
    writeFileSync(join(binPath, program), wrapper(dir, program, env), { mode: 0o755 });
  }
  let faultCount = 0;

  /** Each call as [program, ...arguments]. */
  const calls = () =>
    readFileSync(join(dir, 'calls'), 'utf8')
      .split('\x1e')
      .slice(0, -1)
      .map((record) => record.split('\x1f').slice(0, -1));

  const writes = () =>
    calls().filter(
      ([program, ...args]) =>
        (program === 'scancel' && args[0] !== '--version') ||
        WRITING_VERBS.includes(args.find((arg) => !arg.startsWith('-'))),
    );

  const clearCalls = () => writeFileSync(join(dir, 'calls'), '');

  function injectFault(fault: Fault) {
    const { action, answer = [1, 'injected fault'], match = '.', nth = 1, times = 1 } = fault;
    const draft = join(dir, 'fault-draft');
    mkdirSync(draft);
    const last = Math.min(nth + times - 1, Number.MAX_SAFE_INTEGER);
    writeFileSync(join(draft, 'rule'), `${action} ${nth} ${last}\n${match}\n`);
    writeFileSync(join(draft, 'answer'), answer.join('\n'));
    const folder = join(faults, String(++faultCount));
    renameSync(draft, folder);
    return { hasFired: () => existsSync(join(folder, String(nth))) };
  }

  function clearFaults() {
    rmSync(faults, { recursive: true, force: true });
    mkdirSync(faults);
  }

  clearCalls();
  clearFaults();
  return { binPath, calls, writes, clearCalls, injectFault, clearFaults };
}

/** Jobs run as this machine's users, and an agent makes homes by default. Children inherit PATH. */
export function forbidRealHomes(dir) {
  const folder = join(dir, 'no-homes');
  mkdirSync(folder);
  const refusal = '#!/bin/sh\necho "tests make no real home" >&2\nexit 1\n';
  writeFileSync(join(folder, 'mkhomedir_helper'), refusal, { mode: 0o755 });
  process.env.PATH = `${folder}:${process.env.PATH}`;
}
