import { BackendError, TransientError, type Decimal } from 'waldur-site-agent/sdk';
import type { Mam } from '../mam/commands.js';
import type { Fund } from '../mam/read.js';

/** Deposits, or withdraws a negative amount. Gives MAM's complaint, if it has one. */
export async function move(
  mam: Mam,
  account: string,
  fund: Fund,
  amount: Decimal,
): Promise<string | undefined> {
  const args = ['-a', account, '-z', amount.abs().toFixed(), '-f', fund.id];
  if (amount.isPositive()) return mam.send(['mam-deposit', ...args]);
  try {
    return await mam.send(['mam-withdraw', ...args]);
  } catch (error) {
    // A site may have every other program and lack this one, and then waiting would not help.
    if (!(error instanceof TransientError && error.message.endsWith('ENOENT'))) throw error;
    throw new BackendError(`Cannot withdraw from ${account}: mam-withdraw is not installed.`);
  }
}
