import { BackendError, Decimal, type Limits, type Update } from 'waldur-site-agent/sdk';
import { DEPOSIT } from '../settings.js';
import type { Site } from '../site.js';
import { readBooks } from './books.js';
import { NO_ORDER, recall } from './journal.js';
import { complete } from './transfer.js';

export function limitOf(limits: Limits): Decimal {
  const limit = new Decimal(limits[DEPOSIT] ?? 0);
  if (limit.lessThan(0)) throw new BackendError('The deposit cannot be negative.');
  return limit;
}

export async function update(site: Site, change: Update): Promise<void> {
  const account = change.resource.backendId;
  const order = change.order?.uuid ?? NO_ORDER;
  const latest = await recall(site, account);
  if (latest?.order === order) return complete(site, account, latest);

  const [from, to] = [limitOf(change.previousLimits), limitOf(change.resource.limits)];
  if (from.equals(to)) return;
  const due = amountDue(site, from, to);
  const isMade = !latest?.isDone && (await showsInBooks(site, account, from, due));
  await complete(site, account, { order, amount: isMade ? '0' : due.toFixed(), isDone: false });
}

function amountDue({ settings }: Site, from: Decimal, to: Decimal): Decimal {
  if (settings.deposit_on_update === 'increase') return to.minus(from);
  if (to.greaterThan(from)) return to;
  throw new BackendError('The limit cannot be lowered: at this site each update is a top-up.');
}

/** Without a settled record, as when the state file is lost, only MAM's own figures can tell. */
async function showsInBooks(
  { mam, log, settings }: Site,
  account: string,
  from: Decimal,
  due: Decimal,
): Promise<boolean> {
  const { credited } = await readBooks(mam, account);
  if (credited.equals(from)) return false;
  // Earlier top-ups can add up to any figure, so there a match proves nothing.
  const isMade = settings.deposit_on_update === 'increase' && credited.equals(from.plus(due));
  log.warn(
    `${account} has been credited ${credited.toFixed()} against a limit of ${from.toFixed()}, ` +
      'and the agent has no settled record of it. ' +
      (isMade
        ? 'That is the new limit already, so nothing is transferred.'
        : `Transferring ${due.toFixed()}: check in MAM that this order was not served before.`),
  );
  return isMade;
}
