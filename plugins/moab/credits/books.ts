import { BackendError, Decimal, TransientError } from 'waldur-site-agent/sdk';
import type { Mam } from '../mam/commands.js';
import { readCharges, readFunds, totalOf, type Fund } from '../mam/read.js';

const READINGS = 3;

export interface Books {
  /** The fund that the agent pays into. */
  readonly fund: Fund;
  readonly fundCount: number;
  /** The balance plus all charges: a figure that a deposit moves and a charged job does not. */
  readonly credited: Decimal;
}

function balanceOf(funds: readonly Fund[]): Decimal {
  return Decimal.sum(0, ...funds.map(({ balance }) => balance));
}

/** The balance is read on both sides of the charges, since a job may end between two commands. */
export async function readBooks(mam: Mam, account: string): Promise<Books> {
  let earlier = await readFunds(mam, account);
  for (let reading = 0; reading < READINGS; reading += 1) {
    const charged = totalOf(await readCharges(mam, account));
    const funds = await readFunds(mam, account);
    const [fund] = funds;
    if (!fund) throw new BackendError(`The account ${account} has no fund in MAM.`);
    const balance = balanceOf(funds);
    if (balance.equals(balanceOf(earlier))) {
      return { fund, fundCount: funds.length, credited: balance.plus(charged) };
    }
    earlier = funds;
  }
  throw new TransientError(`The balance of ${account} keeps changing while it is read`);
}
