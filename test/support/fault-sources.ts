import type { Sandbox } from '../../src/sandbox/index.js';
import type { FaultSource } from './fault-sweep.js';
import type { installWrappers } from './slurm-wrappers.js';

const callOfRequest = ({ method, path }) => `${method} ${path.replace(/[0-9a-f]{32}/g, '*')}`;
const contentOf = ({ method, path, query, body }) => JSON.stringify([method, path, query, body]);

/** Picks the nth such request and, if it `lasts`, every repeat of it, which uses up the retries. */
function requestPicker({ call, nth }, lasts: boolean) {
  let count = 0;
  let picked;
  return (request) => {
    if (picked) return lasts && contentOf(request) === picked;
    if (callOfRequest(request) === call && ++count === nth) picked = contentOf(request);
    return picked !== undefined;
  };
}

export function requestsTo(name: string, sandbox: Sandbox): FaultSource {
  return {
    name,
    calls: () => sandbox.requests.map(callOfRequest),
    inject(point, kind, kill) {
      const effects = {
        failure: { kind: 'status', status: 503, retryAfter: 0 },
        'lost answer': { kind: 'apply-then-reset' },
        kill: { kind: 'after', run: kill },
      };
      const when = requestPicker(point, kind === 'failure');
      const fault = sandbox.inject({ when }, effects[kind]);
      return { hasFired: () => fault.hits > 0 };
    },
    reset() {
      sandbox.clearFaults();
      sandbox.requests.splice(0);
    },
  };
}

const ACTIONS = { failure: 'fail', 'lost answer': 'reword', kill: 'kill-parent-after' };

/** The program with its verb and entity. Other arguments hold times and temporary paths. */
function callOfCommand([program, ...args]) {
  const words = args.filter((arg) => !arg.startsWith('-')).slice(0, 2);
  const end = words.findIndex((word) => !/^[a-z]+$/i.test(word));
  return [program, ...(end < 0 ? words : words.slice(0, end))].join(' ');
}

/** A command that fails, or whose answer is lost, exits with 1 and says `complaint`. */
export function commandsOf(
  name: string,
  wrappers: ReturnType<typeof installWrappers>,
  complaint: string,
): FaultSource {
  return {
    name,
    calls: () => wrappers.calls().map(callOfCommand),
    inject: ({ call, nth }, kind) =>
      wrappers.injectFault({
        action: ACTIONS[kind],
        answer: [1, complaint],
        match: `^${call.replaceAll(' ', '( -[^ ]+)* ')}( |$)`,
        nth,
      }),
    reset() {
      wrappers.clearFaults();
      wrappers.clearCalls();
    },
  };
}
