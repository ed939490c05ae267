import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { createMam } from './moab-model.js';
import { scratchFolder } from './scratch.js';

/** Bash alone starts in milliseconds. It sends its words, and gets a code and both outputs back. */
const client = (port: number) => `#!/bin/bash
exec 3<>/dev/tcp/127.0.0.1/${port} || exit 1
printf '%s\\0' "$#" "\${0##*/}" "$@" >&3
for part in code out err; do IFS= read -r -d '' "$part" <&3 || exit 1; done
printf %s "$out"
printf %s "$err" >&2
exit "$code"
`;

/** A simulated MAM until the test ends. Put `binPath` on PATH. */
export async function startMoab(quirks = {}) {
  const mam = createMam(quirks);
  const binPath = scratchFolder();
  const interceptions = [];
  let isDown = false;

  async function answer(program, args) {
    try {
      if (isDown) throw new Error('Unable to connect to the server');
      const at = interceptions.findIndex((one) => one.program === program);
      const run = () => mam.run(program, args);
      const stdout = at < 0 ? run() : await interceptions.splice(at, 1)[0].handle(run);
      return [0, stdout, quirks.warnsOnStderr ? 'Warning: 9|old|client\n' : ''];
    } catch (error) {
      return [1, '', `${error.message}\n`];
    }
  }

  const server = createServer((socket) => {
    let received = '';
    socket.on('error', () => socket.destroy());
    socket.setEncoding('utf8').on('data', async (text) => {
      const [count, program, ...args] = (received += text).split('\0').slice(0, -1);
      if (!program || args.length < Number(count)) return;
      socket.end(`${(await answer(program, args)).join('\0')}\0`);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  for (const program of mam.programs) {
    if (program === 'mam-withdraw' && quirks.noWithdraw) continue;
    writeFileSync(join(binPath, program), client(server.address().port), { mode: 0o755 });
  }

  const fundOf = (name) => mam.data.funds.find(({ account }) => account === name);
  return {
    binPath,
    mam,
    goDown: () => void (isDown = true),
    comeBack: () => void (isDown = false),
    /** The account and its funds vanish. */
    lose: (name) => mam.deleteAccount(name, true),
    charge(name, user, amount, day = new Date().toISOString().slice(0, 10)) {
      mam.data.records.push({ Account: name, User: user, Charge: String(amount), day });
      mam.credit(fundOf(name), `-${amount || 0}`);
    },
    /** A change of balance that leaves no usage record, such as an operator's. */
    adjust: (name, amount) => mam.credit(fundOf(name), amount),
    /** The program's next run goes to `handle(run)`, which gives its output or throws. */
    intercept: (program, handle) => void interceptions.push({ program, handle }),
    balance: (name) => fundOf(name)?.balance.toNumber(),
    snapshot: () => ({
      accounts: structuredClone(Object.fromEntries(mam.data.accounts)),
      funds: mam.data.funds.map((fund) => ({ ...fund, balance: fund.balance.toNumber() })),
    }),
  };
}
