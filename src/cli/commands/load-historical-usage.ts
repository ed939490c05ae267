import { z } from 'zod';
import { capability } from '../../daemon/capability.js';
import { Site } from '../../daemon/site.js';
import { Ledger } from '../../reconcile/ledger.js';
import { loadMonth, selectResources } from '../../reconcile/usage/history.js';
import { monthsBetween } from '../../reconcile/usage/months.js';
import { BackendError, type Month } from '../../sdk/index.js';
import { getCaller } from '../../waldur/people.js';
import { CommandFailure, exit, EXIT } from '../exit.js';
import { showProgress } from '../progress.js';
import { isOffering, noSuchOffering, startUp } from '../startup.js';

export interface HistoricalOptions {
  readonly configFile: string;
  readonly offeringUuid: string;
  readonly userToken: string;
  readonly startDate: string;
  readonly endDate: string;
  readonly skipUserUsage?: boolean;
  readonly staffCheck: boolean;
  readonly dryRun?: boolean;
  readonly reconcileStale?: boolean;
  readonly resourceBackendId?: readonly string[];
}

const DAY_MS = 86_400_000;
const MAX_DAYS = 1825;

export async function loadHistoricalUsage(options: HistoricalOptions): Promise<number> {
  // Everyone on a login node can read a command line, and this one holds a staff token.
  process.title = 'agent load-historical-usage';
  process.once('SIGINT', () => void exit(EXIT.interrupted));
  requireDates(options);
  const { configFile, offeringUuid, userToken, startDate, endDate } = options;
  const { config, host } = await startUp({ configFile }, { secrets: [userToken] });
  const offering = config.offerings.find((one) => isOffering(one, offeringUuid));
  if (!offering) throw new CommandFailure(noSuchOffering(config.offerings, offeringUuid));

  const site = new Site(config, { ...offering, waldur_api_token: userToken }, 'report', host);
  const ledger = new Ledger(site.log, 'command');
  const months = monthsBetween(startDate, endDate, config.timezone);
  await load(site, ledger, months, options).catch((error: unknown) => {
    ledger.failed('Stopped', error);
  });
  site.log.info(`Done: ${ledger.summary}`);
  return ledger.failures.length === 0 ? EXIT.ok : EXIT.failed;
}

function requireDates({ startDate, endDate }: HistoricalOptions): void {
  const [start = 0, end = 0] = [startDate, endDate].map((text) => {
    if (z.iso.date().safeParse(text).success) return Date.parse(text);
    throw new CommandFailure(`"${text}" is not a date of the form YYYY-MM-DD.`);
  });
  if (end < start) throw new CommandFailure('The end date is before the start date.');
  if (end - start > MAX_DAYS * DAY_MS)
    throw new CommandFailure(`The dates are over ${MAX_DAYS} days apart.`);
}

async function load(
  site: Site,
  ledger: Ledger,
  months: readonly Month[],
  flags: HistoricalOptions,
): Promise<void> {
  if (flags.staffCheck && !(await getCaller(site.waldur)).is_staff) {
    throw new BackendError('the token is not that of a staff user; --no-staff-check tries anyway');
  }
  const options = {
    backendIds: flags.resourceBackendId ?? [],
    skipsUsers: flags.skipUserUsage === true,
    zeroesStale: flags.reconcileStale === true,
    isDryRun: flags.dryRun === true,
  };
  const { pass, backend } = await site.open('usage', ledger);
  const meter = capability(backend, 'meter');
  const rows = await selectResources(pass, options);
  for (const [index, month] of months.entries()) {
    showProgress(index + 1, months.length, month.id);
    await loadMonth(pass, meter, { rows, month, options }).catch((error: unknown) => {
      ledger.failed(`Cannot load ${month.id}`, error);
    });
  }
}
