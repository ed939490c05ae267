import { groupBy } from 'waldur-site-agent/sdk';
import { unique } from './names.js';
import type { Reading } from './tres.js';

/** One row of Slurm's tree. Names are in lower case. */
export interface Association {
  readonly id: string;
  readonly cluster: string;
  readonly account: string;
  /** Empty on the account's own row. */
  readonly user: string;
  /** Empty on a user's row. */
  readonly parent: string;
  readonly partition: string;
  /** Its own or inherited, like `defaultQos`. */
  readonly qos: readonly string[];
  readonly defaultQos: string;
  readonly grpSubmitJobs: string;
  readonly fairshare: string;
  /** Its own or inherited. */
  readonly priority: string;
  readonly grpTresMins: ReadonlyMap<string, Reading>;
  readonly grpTres: ReadonlyMap<string, Reading>;
  /** Its own or inherited, TRES by TRES. */
  readonly maxTresMins: ReadonlyMap<string, Reading>;
}

/** A part of the association tree, as it was read. It may span several clusters. */
export class Tree {
  private readonly byAccount: ReadonlyMap<string, readonly Association[]>;
  private readonly byHolder: ReadonlyMap<string, readonly Association[]>;
  private readonly byParent: ReadonlyMap<string, readonly Association[]>;

  constructor(
    rows: readonly Association[],
    /** Accounts that slurmdbd has a record of, even if only for another cluster or for none. */
    readonly records: ReadonlySet<string>,
  ) {
    this.byAccount = groupBy(rows, (row) => row.account);
    this.byHolder = groupBy(rows, (row) => `${row.account}|${row.user}`);
    this.byParent = groupBy(rows, (row) => row.parent);
  }

  /** The account's own row on each cluster that has it. */
  accountRows(account: string): readonly Association[] {
    return this.rowsOfUser(account, '');
  }

  rowsOfUser(account: string, user: string): readonly Association[] {
    return this.byHolder.get(`${account}|${user}`) ?? [];
  }

  userRows(account: string): Association[] {
    return this.byAccount.get(account)?.filter((row) => row.user !== '') ?? [];
  }

  has(account: string): boolean {
    return this.byAccount.has(account);
  }

  clustersOf(account: string): string[] {
    return this.accountRows(account).map((row) => row.cluster);
  }

  users(account: string): string[] {
    return unique(this.userRows(account).map((row) => row.user));
  }

  /** Complete only for an account that was read with its subtree. */
  children(account: string): string[] {
    return unique(this.byParent.get(account)?.map((row) => row.account) ?? []);
  }

  /** Visits each account once: two clusters may nest the same accounts in opposite ways. */
  isBelow(account: string, ancestor: string): boolean {
    const below = new Set(this.children(ancestor));
    for (const parent of below) {
      for (const child of this.children(parent)) below.add(child);
    }
    return below.has(account);
  }
}
