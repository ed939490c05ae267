import { z, type State } from 'waldur-site-agent/sdk';

const REMEMBERED_IDS = 12;

const intentSchema = z.object({ id: z.string(), rawUsage: z.number(), time: z.number() });
const historySchema = z.object({ done: z.array(z.string()), intent: intentSchema.optional() });

/** A reset that was about to be made, with the account's usage just before. */
export type Intent = z.infer<typeof intentSchema>;

/** The recent usage resets of one account. Use it under a lock. */
export class ResetHistory {
  private constructor(
    private readonly state: State,
    private readonly key: string,
    private stored: z.infer<typeof historySchema>,
  ) {}

  static async of(state: State, account: string): Promise<ResetHistory> {
    const key = `resets/${account}`;
    return new ResetHistory(state, key, (await state.get(key, historySchema)) ?? { done: [] });
  }

  isDone(id: string): boolean {
    return this.stored.done.includes(id);
  }

  interrupted(id: string): Intent | undefined {
    return this.stored.intent?.id === id ? this.stored.intent : undefined;
  }

  begin(intent: Intent): Promise<void> {
    // An earlier reset that was left open is overtaken by this one, and must not follow it.
    const earlier = this.stored.intent?.id ?? intent.id;
    const done = earlier === intent.id ? this.stored.done : [...this.stored.done, earlier];
    return this.store(done, intent);
  }

  finish(id: string): Promise<void> {
    return this.store([...this.stored.done, id], undefined);
  }

  private async store(done: readonly string[], intent: Intent | undefined): Promise<void> {
    this.stored = { done: done.slice(-REMEMBERED_IDS), intent };
    await this.state.set(this.key, this.stored);
  }
}
