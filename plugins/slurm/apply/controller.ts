import { setTimeout as sleep } from 'node:timers/promises';
import { asError } from 'waldur-site-agent/sdk';
import { clusterFlag, type Commands } from '../cluster/commands.js';
import { commaLists, lowerCase } from '../cluster/names.js';
import type { Association, Tree } from '../cluster/tree.js';
import { accountOf } from '../policy/hierarchy.js';
import type { Site } from '../site.js';
import type { SlurmChange } from './batch.js';

const PAUSES_MS = [0, 100, 200, 400, 800, 1500, 3000, 4000];
/** Left to itself, scontrol takes many times this long to give up on a controller that is down. */
const ANSWER_TIMEOUT_MS = 5000;
const USER_RECORD = /\bAccount=(\S+) UserName=([^\s(]+)/;

const keyOf = (account: string, user: string): string => lowerCase(`${account}|${user}`);

function associationsGranted(tree: Tree, change: SlurmChange): readonly Association[] {
  if (change.kind !== 'create' && change.kind !== 'add-member') return [];
  const members = change.kind === 'create' ? change.resource.members : [change.member];
  const account = accountOf(change.resource);
  return members.flatMap(({ username }) => tree.rowsOfUser(account, lowerCase(username)));
}

async function unknownToController(
  slurm: Commands,
  associations: readonly Association[],
): Promise<Association[]> {
  const known = new Set<string>();
  const onLine = (line: string): void => {
    const [, account, user] = USER_RECORD.exec(line) ?? [];
    if (account && user) known.add(keyOf(account, user));
  };
  for (const list of commaLists(associations.map(({ account }) => account))) {
    const query = ['--oneliner', 'show', 'assoc_mgr', 'flags=assoc', `accounts=${list}`];
    const options = { timeoutMs: ANSWER_TIMEOUT_MS, onLine };
    await slurm.read('scontrol', [...clusterFlag(slurm.cluster), ...query], options);
  }
  return associations.filter(({ account, user }) => !known.has(keyOf(account, user)));
}

/**
 * slurmctld hears of a new association a moment after slurmdbd has it, and refuses jobs until
 * then. One that is down is not waited for: it reads all associations when it starts.
 */
export async function awaitController(
  { slurm, log }: Site,
  tree: Tree,
  done: readonly SlurmChange[],
): Promise<void> {
  let waiting = done.flatMap((change) => associationsGranted(tree, change));
  try {
    for (const pause of PAUSES_MS) {
      if (waiting.length === 0) return;
      await sleep(pause);
      waiting = await unknownToController(slurm, waiting);
    }
    if (waiting.length > 0)
      log.warn(`slurmctld does not know ${waiting.length} new associations yet`);
  } catch (thrown) {
    log.warn(`Cannot ask slurmctld whether it knows the new members: ${asError(thrown).message}`);
  }
}
