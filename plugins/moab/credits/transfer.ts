/** MAM cannot tell a repeated deposit from a new one, so each is recorded before it is sent. */
import { BackendError, Decimal, TransientError } from 'waldur-site-agent/sdk';
import { WRITE_TIMEOUT_MS } from '../mam/commands.js';
import type { Site } from '../site.js';
import { readBooks, type Books } from './books.js';
import { record, type Transfer } from './journal.js';
import { move } from './move.js';

/** Takes a new or interrupted transfer to its end. */
export async function complete(site: Site, account: string, transfer: Transfer): Promise<void> {
  if (transfer.isDone) return;
  if (!new Decimal(transfer.amount).isZero()) {
    const books = await readBooks(site.mam, account);
    if (!hasArrived(account, transfer, books)) await send(site, account, transfer, books);
  }
  await record(site, account, { ...transfer, isDone: true });
}

/** Throws where the books show neither the whole transfer nor none of it. */
function hasArrived(account: string, { amount, sent }: Transfer, { credited }: Books): boolean {
  if (!sent) return false;
  const moved = credited.minus(sent.credited);
  if (moved.equals(amount)) return true;
  if (moved.isZero()) return false;
  throw new BackendError(
    `Cannot tell whether an interrupted transfer of ${amount} credits reached ${account}, so it ` +
      `is not repeated. Its balance plus charges was ${sent.credited} before and is ` +
      `${credited.toFixed()} now. The operator must check the fund in MAM and settle it by hand.`,
  );
}

async function send(site: Site, account: string, transfer: Transfer, books: Books): Promise<void> {
  const amount = new Decimal(transfer.amount);
  // A command outlives a killed agent, and MAM may still be working on one whose answer was lost.
  if (transfer.sent && Date.now() < transfer.sent.at + WRITE_TIMEOUT_MS) {
    throw new TransientError(`An earlier transfer for ${account} may still arrive`);
  }
  checkCovered(account, amount, books);
  if (books.fundCount > 1) {
    site.log.warn(`${account} has several funds; the agent uses fund ${books.fund.id}`);
  }

  const sending = { ...transfer, sent: { at: Date.now(), credited: books.credited.toFixed() } };
  if (!(await record(site, account, sending))) {
    await record(site, account, transfer);
    throw new TransientError('The state file cannot be written, so a transfer could be made twice');
  }
  const complaint = await move(site.mam, account, books.fund, amount);
  if (complaint === undefined) return;
  if (hasArrived(account, sending, await readBooks(site.mam, account))) return;
  // One failure may be a short outage. A second, with MAM answering in between, is a refusal.
  if (transfer.hasFailed) throw new BackendError(complaint);
  await record(site, account, { ...sending, hasFailed: true });
  throw new TransientError(complaint);
}

function checkCovered(account: string, amount: Decimal, { fund }: Books): void {
  if (amount.isPositive() || fund.balance.greaterThanOrEqualTo(amount.abs())) return;
  throw new BackendError(
    `The limit cannot be lowered by ${amount.abs().toFixed()}: ${account} has only ` +
      `${fund.balance.toFixed()} credits left.`,
  );
}
