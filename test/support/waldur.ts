import { type Sandbox, type SandboxOptions, startSandbox } from '../../src/sandbox/index.js';
import { loadContract } from './contract.js';

/** A sandbox whose `stop()` throws if a route crashed or any traffic broke Waldur's OpenAPI document. */
export async function startWaldur(
  options: SandboxOptions = {},
  contract = loadContract(),
): Promise<Sandbox> {
  const problems = new Set<string>();
  const note = ({ method, path }, found: string[] = []) => {
    for (const problem of found) problems.add(`${method} ${path}: ${problem}`);
  };
  const sandbox = await startSandbox({
    ...options,
    observer: {
      onRequest: (request) => note(request, contract?.checkRequest(request)),
      onAnswer: (request, answer) => note(request, contract?.checkAnswer(request, answer)),
      onCrash: (request, error) => note(request, [`crashed with ${error}`]),
    },
  });
  return {
    ...sandbox,
    async stop() {
      await sandbox.stop();
      if (problems.size > 0)
        throw new Error(`Waldur's contract was broken:\n${[...problems].join('\n')}`);
    },
  };
}
