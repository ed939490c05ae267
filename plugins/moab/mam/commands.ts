import { BackendError, runCommand, TransientError } from 'waldur-site-agent/sdk';

export const WRITE_TIMEOUT_MS = 60_000;
/** An account's whole history of usage records can be long. */
const LIST_TIMEOUT_MS = 300_000;

export type Command = readonly [program: string, ...args: string[]];

/** Runs the `mam-*` programs. They give the same exit code for an outage as for a refusal. */
export class Mam {
  #rawOption: readonly string[] = ['--raw'];

  /** The fields of each line. A listing that fails is never a verdict on an order. */
  async list(command: Command, fields: readonly string[]): Promise<string[][]> {
    const [program, ...args] = command;
    const other = this.#rawOption.includes('--raw') ? ['--format', 'raw'] : ['--raw'];
    const complaints: string[] = [];
    for (const option of [this.#rawOption, other]) {
      const { exitCode, stdout, stderr } = await runCommand(
        program,
        [...option, '--quiet', '--show', fields.join(), ...args],
        { timeoutMs: LIST_TIMEOUT_MS },
      );
      if (exitCode === 0) {
        this.#rawOption = option;
        const lines = stdout.split('\n').filter((line) => line.includes('|'));
        return lines.map((line) => line.split('|').map((field) => field.trim()));
      }
      complaints.push(`${stderr}${stdout}`.trim());
    }
    throw new TransientError(`${program} failed: ${[...new Set(complaints)].join('; ')}`);
  }

  /** Gives the program's complaint, if it fails. The change may have been made all the same. */
  async send([program, ...args]: Command): Promise<string | undefined> {
    const result = await runCommand(program, args, { timeoutMs: WRITE_TIMEOUT_MS });
    if (result.exitCode === 0) return undefined;
    return `${program} failed: ${`${result.stderr}${result.stdout}`.trim()}`;
  }

  /**
   * Makes a change that `isMade` can read back. Only a second failure, with MAM answering the
   * reads around it, counts as a refusal.
   */
  async ensure(command: Command, isMade: () => Promise<boolean>, again = command): Promise<void> {
    if (await isMade()) return;
    const complaints = new Set<string>();
    for (const attempt of [command, again]) {
      const complaint = await this.send(attempt);
      if (await isMade()) return;
      complaints.add(complaint ?? `${attempt[0]} succeeded, but MAM does not show the change.`);
      if (complaint === undefined) break;
    }
    throw new BackendError([...complaints].join('; '));
  }
}
