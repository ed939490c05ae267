import { z } from 'waldur-site-agent/sdk';
import type { Site } from '../site.js';

/** In place of an order's UUID, when an operator has a lost account made again. */
export const NO_ORDER = 'none';

const Figure = z.string().regex(/^-?\d+(\.\d+)?$/);

/** An account's latest deposit or, with a negative amount, withdrawal. */
const Transfer = z.object({
  order: z.string(),
  amount: Figure,
  isDone: z.boolean(),
  /** Stored before the command starts, with what the account had been credited until then. */
  sent: z.object({ at: z.number(), credited: Figure }).optional(),
  /** The command has already failed once. */
  hasFailed: z.boolean().optional(),
});
export type Transfer = z.infer<typeof Transfer>;

export function recall({ state }: Site, account: string): Promise<Transfer | undefined> {
  return state.get(`transfer/${account}`, Transfer);
}

export function record(
  site: Site,
  account: string,
  transfer: Transfer | undefined,
): Promise<boolean> {
  return site.state.set(`transfer/${account}`, transfer);
}
