import {
  backendFactors,
  Decimal,
  toWaldurUsage,
  type Amounts,
  type Component,
  type Month,
  type Resource,
  type Usage,
} from 'waldur-site-agent/sdk';
import { clusterFlag, unreadableRow } from './cluster/commands.js';
import { commaLists, isSafeName, lowerCase, unique } from './cluster/names.js';
import { existingAccounts } from './cluster/read.js';
import { parseTres, type Reading } from './cluster/tres.js';
import { accountOf } from './policy/hierarchy.js';
import type { Site } from './site.js';

interface Job {
  readonly account: string;
  readonly user: string;
  readonly tres: ReadonlyMap<string, Reading>;
  /** Those that fall inside the month. */
  readonly seconds: bigint;
}

type TresSeconds = Map<string, bigint>;
type SecondsByUser = Map<string, TresSeconds>;

const SACCT_TIMEOUT_MS = 30 * 60_000;
const JOB_ROW = /^([^|]+)\|([^|]*)\|(\d+)\|(.*)$/;

/** sacct reads a time in its own zone. It runs in UTC, which has no ambiguous hour. */
const sacctTime = (time: Date): string => time.toISOString().slice(0, 19);

function parseJob(line: string): Job {
  const [, account, tres = '', seconds = '', user = ''] = JOB_ROW.exec(line) ?? [];
  if (account === undefined) throw unreadableRow('sacct', line);
  return {
    account: lowerCase(account),
    user,
    tres: parseTres(tres),
    seconds: BigInt(seconds),
  };
}

async function streamJobs(
  { slurm, settings }: Site,
  accounts: readonly string[],
  month: Month,
  onJob: (job: Job) => void,
): Promise<void> {
  const onLine = (line: string): void => {
    onJob(parseJob(line));
  };
  const tresColumn = settings.usage_tres === 'allocated' ? 'AllocTRES' : 'ReqTRES';
  for (const list of commaLists(accounts)) {
    const args = [
      ...clusterFlag(slurm.cluster),
      ...['--parsable2', '--noheader', '--noconvert', '--truncate', '--allocations', '--allusers'],
      `--starttime=${sacctTime(month.start)}`,
      `--endtime=${sacctTime(month.end)}`,
      `--accounts=${list}`,
      ...(settings.usage_count_requeued_runs ? ['--duplicates'] : []),
      `--format=Account,${tresColumn},ElapsedRaw,User`,
    ];
    await slurm.read('sacct', args, { timeoutMs: SACCT_TIMEOUT_MS, env: { TZ: 'UTC' }, onLine });
  }
}

function add(sums: TresSeconds, tres: string, amount: bigint): void {
  sums.set(tres, (sums.get(tres) ?? 0n) + amount);
}

function charge(byUser: SecondsByUser, job: Job, billedTres: readonly string[]): void {
  for (const tres of billedTres) {
    const count = job.tres.get(lowerCase(tres))?.value;
    if (count === undefined) continue;
    const used = count * job.seconds;
    const sums = byUser.get(job.user) ?? new Map<string, bigint>();
    // Memory is billed in whole MB-minutes for each job.
    add(sums, tres, tres === 'mem' ? used - (used % 60n) : used);
    byUser.set(job.user, sums);
  }
}

function toUsage(byUser: SecondsByUser, components: readonly Component[]): Usage {
  const convert = (sums: TresSeconds): Amounts => {
    const minutes = [...sums].map(([tres, sum]) => [tres, Decimal.div(String(sum), 60)] as const);
    return toWaldurUsage(new Map(minutes), components);
  };
  const total: TresSeconds = new Map();
  for (const sums of byUser.values()) {
    for (const [tres, sum] of sums) add(total, tres, sum);
  }
  // A job whose owner Slurm cannot name counts in the total alone.
  const named = [...byUser].filter(([user]) => user !== '');
  return {
    total: convert(total),
    byUser: new Map(named.map(([user, sums]) => [user, convert(sums)])),
  };
}

/** Bills each job for the part of its time that lies in the month. */
export async function readUsage(
  site: Site,
  resources: readonly Resource[],
  month: Month,
): Promise<Map<string, Usage>> {
  const { slurm, components } = site;
  const billedTres = unique(
    components.flatMap((one) => [...backendFactors(one, components).keys()]),
  );
  const accounts = resources.map(accountOf).filter(isSafeName);
  const sums = new Map<string, SecondsByUser>(accounts.map((account) => [account, new Map()]));
  await streamJobs(site, accounts, month, (job) => {
    const byUser = sums.get(job.account);
    if (byUser && job.seconds > 0n) charge(byUser, job, billedTres);
  });

  // Asked last, so that it also shows that slurmdbd outlived sacct and knows the cluster.
  const existing = await existingAccounts(slurm, accounts);
  const usage = new Map<string, Usage>();
  for (const resource of resources) {
    const account = accountOf(resource);
    const byUser = sums.get(account);
    if (byUser && existing.has(account)) usage.set(resource.backendId, toUsage(byUser, components));
  }
  return usage;
}
