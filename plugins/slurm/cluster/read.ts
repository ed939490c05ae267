import { TransientError } from 'waldur-site-agent/sdk';
import { unreadableRow, type Commands } from './commands.js';
import { commaLists, isSafeName, lowerCase, unique } from './names.js';
import { Tree, type Association } from './tree.js';
import { parseTres } from './tres.js';

const COLUMNS = [
  'ID',
  'Cluster',
  'Account',
  'User',
  'ParentName',
  'Partition',
  'QOS',
  'DefaultQOS',
  'GrpSubmitJobs',
  'Fairshare',
  'Priority',
];
const TRES_COLUMNS = ['GrpTRESMins', 'GrpTRES', 'MaxTRESMins'];

/** slurmdbd scans the whole tree for each subtree, so beyond a few it is quicker to read it all. */
const MOST_SUBTREES = 40;

function toAssociation(fields: readonly string[]): Association {
  const [id = '', ...names] = fields.slice(0, COLUMNS.length).map(lowerCase);
  const [cluster = '', account = '', user = '', parent = '', partition = '', ...policy] = names;
  const [qos = '', defaultQos = '', grpSubmitJobs = '', fairshare = '', priority = ''] = policy;
  const [grpTresMins = '', grpTres = '', maxTresMins = ''] = fields.slice(COLUMNS.length);
  if (account === '' || !/^\d*$/.test(id)) throw unreadableRow('sacctmgr', fields.join('|'));
  return {
    ...{ id, cluster, account, user, parent, partition, defaultQos, grpSubmitJobs, fairshare },
    priority,
    qos: qos.split(',').filter(Boolean),
    grpTresMins: parseTres(grpTresMins),
    grpTres: parseTres(grpTres),
    maxTresMins: parseTres(maxTresMins),
  };
}

async function readTree(slurm: Commands, queries: readonly string[][]): Promise<Tree> {
  const rows: Association[] = [];
  for (const query of queries) {
    const lines = await slurm.show(query, [...COLUMNS, ...TRES_COLUMNS]);
    for (const fields of lines) rows.push(toAssociation(fields));
  }
  const ours = rows.filter(
    ({ cluster }) => cluster !== '' && cluster === (slurm.cluster ?? cluster),
  );
  if (ours.length === 0 && queries.length > 0) await readRootWith(slurm, []);
  return new Tree(ours, new Set(rows.map((row) => row.account)));
}

function subtreeQueries(slurm: Commands, accounts: readonly string[]): string[][] {
  const names = unique(accounts);
  const filter =
    names.length > MOST_SUBTREES ? [] : [`account=${names.join(',')}`, 'WithSubAccounts'];
  return names.length === 0 ? [] : [['association', ...filter, ...slurm.scope]];
}

/** At least these accounts with their users, and everything below them. */
export function readSubtrees(slurm: Commands, accounts: readonly string[]): Promise<Tree> {
  return readTree(slurm, subtreeQueries(slurm, accounts));
}

/** Like `readSubtrees`, but no row shows a limit or a QoS that it only inherits. */
export function readOwnValues(slurm: Commands, accounts: readonly string[]): Promise<Tree> {
  const queries = subtreeQueries(slurm, accounts).map((query) => [...query, 'WOPLimits']);
  return readTree(slurm, queries);
}

/** Every account, without users. */
export function readAllAccounts(slurm: Commands): Promise<Tree> {
  return readTree(slurm, [['association', 'where', 'user=', ...slurm.scope]]);
}

/**
 * Each account's Organization. It is free text, which Slurm prints unescaped, so what follows a
 * line break in it is passed over. Descriptions are not asked for at all.
 */
export async function readOrganizations(slurm: Commands): Promise<Map<string, string>> {
  const args = ['--parsable2', '--noheader', 'show', 'account', 'format=Account,Organization'];
  const organizations = new Map<string, string>();
  for (const line of await slurm.read('sacctmgr', args)) {
    const [, account, organization = ''] = /^([^|]+)\|(.*)$/.exec(lowerCase(line)) ?? [];
    if (account !== undefined) organizations.set(account, organization);
  }
  return organizations;
}

/** These accounts with their users. It also finds the records that have no association here. */
export function readAccounts(slurm: Commands, accounts: readonly string[]): Promise<Tree> {
  const queries = commaLists(accounts).map((list) => [
    'account',
    'where',
    `name=${list}`,
    'WithAssoc',
  ]);
  return readTree(slurm, queries);
}

/**
 * An unknown cluster, or one that the agent may not see, answers with no rows and exit code 0.
 * Every cluster has a root account, so asking for that too tells this apart from "absent".
 */
async function readRootWith(slurm: Commands, accounts: readonly string[]): Promise<Set<string>> {
  const found = new Set<string>();
  for (const list of commaLists(['root', ...accounts])) {
    const query = ['association', 'where', `account=${list}`, 'user=', ...slurm.scope];
    for (const [account = ''] of await slurm.show(query, ['Account']))
      found.add(lowerCase(account));
  }
  if (found.has('root')) return found;
  throw new TransientError(
    `slurmdbd shows no cluster${slurm.cluster === undefined ? '' : ` named ${slurm.cluster}`}. ` +
      "Check cluster_name, and that the agent's user is a Slurm administrator",
  );
}

/** Those of the names that are accounts on the cluster, spelled as they were given. */
export async function existingAccounts(
  slurm: Commands,
  names: readonly string[],
): Promise<Set<string>> {
  const safeNames = names.filter(isSafeName);
  if (safeNames.length === 0) return new Set();
  const found = await readRootWith(slurm, safeNames.map(lowerCase));
  return new Set(safeNames.filter((name) => found.has(lowerCase(name))));
}
