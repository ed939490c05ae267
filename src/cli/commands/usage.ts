import { capability } from '../../daemon/capability.js';
import { Site } from '../../daemon/site.js';
import { Ledger } from '../../reconcile/ledger.js';
import { explainBill, findResource, type Bill } from '../../reconcile/usage/bill.js';
import { monthsBetween, monthsToReport } from '../../reconcile/usage/months.js';
import { asError, type Month } from '../../sdk/index.js';
import { toCsv, toTable } from '../bill-formats.js';
import { CommandFailure, EXIT } from '../exit.js';
import type { ReportOptions } from '../options.js';
import { startUp } from '../startup.js';

export interface UsageOptions extends ReportOptions {
  readonly account: string;
  readonly month?: string;
  readonly jobs?: boolean;
  readonly csv?: boolean;
}

export async function usage(options: UsageOptions): Promise<number> {
  const { config, host } = await startUp(options, { output: 'stderr', isReported: false });
  const month = monthOf(options.month, config.timezone);
  const bills: Bill[] = [];
  for (const offering of config.offerings.filter(({ backends }) => backends.usage)) {
    const site = new Site(config, offering, 'usage', host);
    const bill = await billIn(site, month, options).catch((error: unknown) => {
      throw new CommandFailure(host.presentable(`${offering.name}: ${asError(error).message}`));
    });
    if (bill) bills.push(bill);
  }

  const [bill, another] = bills;
  const account = host.presentable(options.account);
  if (!bill)
    throw new CommandFailure(`No resource of a reporting offering has the backend_id ${account}.`);
  if (another)
    throw new CommandFailure(
      `Several offerings have ${account}. Choose one with --offering.`,
      EXIT.badUsage,
    );
  if (options.json) console.log(JSON.stringify(bill, null, 2));
  else process.stdout.write(options.csv ? toCsv(bill) : toTable(bill, host.presentable));
  return EXIT.ok;
}

function monthOf(id: string | undefined, timezone: string): Month {
  const [month] =
    id === undefined
      ? monthsToReport(new Date(), timezone, 1)
      : monthsBetween(`${id}-01`, `${id}-01`, timezone);
  if (month && month.id === (id ?? month.id)) return month;
  throw new CommandFailure('--month must be written as YYYY-MM, such as 2026-03.', EXIT.badUsage);
}

async function billIn(
  site: Site,
  month: Month,
  { account, jobs = false }: UsageOptions,
): Promise<Bill | undefined> {
  const { pass, backend } = await site.open('usage', new Ledger(site.log, 'command'));
  const row = await findResource(pass, account, month);
  return row && explainBill(pass, capability(backend, 'meter'), row, month, jobs);
}
