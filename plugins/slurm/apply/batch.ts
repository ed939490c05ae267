import { outcomeOf, type Change, type Outcome } from 'waldur-site-agent/sdk';
import { readAccounts } from '../cluster/read.js';
import { Tree } from '../cluster/tree.js';
import type { Detail } from '../policy/adjustment.js';
import type { Site } from '../site.js';

export type SlurmChange = Change<Detail>;
type Kind = SlurmChange['kind'];
export type ChangeOf<K extends Kind> = Extract<SlurmChange, { kind: K }>;

/** The changes of one `apply`, their outcomes so far, and the latest read of what they concern. */
export class Batch {
  tree = new Tree([], new Set());
  private accounts: readonly string[] = [];
  private readonly outcomes = new Map<SlurmChange, Outcome>();

  constructor(
    readonly site: Site,
    private readonly changes: readonly SlurmChange[],
  ) {}

  /** The changes that have no outcome yet. */
  get open(): SlurmChange[] {
    return this.changes.filter((change) => this.isOpen(change));
  }

  openOf<K extends Kind>(...kinds: K[]): ChangeOf<K>[] {
    const wanted: readonly Kind[] = kinds;
    return this.open.filter((change): change is ChangeOf<K> => wanted.includes(change.kind));
  }

  isOpen(change: SlurmChange): boolean {
    return !this.outcomes.has(change);
  }

  /** The first outcome stands. */
  settle(change: SlurmChange, outcome: Outcome): void {
    if (this.isOpen(change)) this.outcomes.set(change, outcome);
  }

  fail(change: SlurmChange, thrown: unknown): void {
    this.settle(change, outcomeOf(thrown));
  }

  finish(changes: readonly SlurmChange[]): void {
    for (const change of changes) this.settle(change, { status: 'done' });
  }

  /** Calls `step` for each change. One for which it throws gets that outcome, and the rest go on. */
  each<C extends SlurmChange, Result>(
    changes: readonly C[],
    step: (change: C) => Result,
  ): Result[] {
    return changes.flatMap((change) => {
      try {
        return [step(change)];
      } catch (thrown) {
        this.fail(change, thrown);
        return [];
      }
    });
  }

  async read(accounts: readonly string[]): Promise<void> {
    this.accounts = accounts;
    await this.readBack();
  }

  async readBack(): Promise<void> {
    this.tree = await readAccounts(this.site.slurm, this.accounts);
  }

  outcomeOf(change: SlurmChange): Outcome {
    const outcome = this.outcomes.get(change);
    if (!outcome) throw new Error(`A change of kind ${change.kind} was left without an outcome`);
    return outcome;
  }
}
