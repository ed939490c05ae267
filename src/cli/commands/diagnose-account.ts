import { styleText } from 'node:util';
import { JOBS } from '../../config/backends.js';
import type { OfferingConfig } from '../../config/offering.js';
import type { Host } from '../../daemon/host.js';
import { capability } from '../../daemon/capability.js';
import { Site } from '../../daemon/site.js';
import { inWords } from '../../reconcile/describe.js';
import { Ledger } from '../../reconcile/ledger.js';
import { compareAllocation, type Comparison } from '../../reconcile/members/compare.js';
import { asError } from '../../sdk/index.js';
import { EXIT } from '../exit.js';
import { startUp } from '../startup.js';

export interface DiagnoseAccountOptions {
  readonly configFile: string;
  readonly offeringUuid?: string;
  readonly json?: boolean;
  readonly verbose?: boolean;
  readonly color: boolean;
}

type Diagnosis = Comparison & { readonly account: string; readonly offering?: string };

export async function diagnoseAccount(
  account: string,
  options: DiagnoseAccountOptions,
): Promise<number> {
  const { config, host } = await startUp(
    {
      configFile: options.configFile,
      offering: options.offeringUuid ? [options.offeringUuid] : [],
    },
    { output: 'stderr', level: options.verbose ? 'DEBUG' : 'CRITICAL', isReported: false },
  );
  const found: Diagnosis[] = [];
  for (const offering of config.offerings) {
    const site = new Site(config, withWaldursLimits(offering), 'diagnostics', host);
    if (!offering.backends[site.leadJob]) continue;
    found.push({ account, offering: offering.name, ...(await compare(site, account)) });
  }
  const diagnosis = found.find(({ status }) => status !== 'unknown' && status !== 'error') ??
    found.find(({ status }) => status === 'error') ??
    found[0] ?? { account, status: 'unknown', message: 'No offering of the file has a backend.' };

  if (options.json) console.log(JSON.stringify(diagnosis, null, 2));
  else print(diagnosis, host, options.color);
  return diagnosis.status === 'ok' ? EXIT.ok : EXIT.failed;
}

/** The question here is whether the cluster has Waldur's limits, whoever owns them otherwise. */
function withWaldursLimits(offering: OfferingConfig): OfferingConfig {
  const owner = { limit_sync_direction: 'a_to_b' } as const;
  const backends = { ...offering.backends };
  for (const job of JOBS) {
    const backend = backends[job];
    if (!backend || backend instanceof Error) continue;
    const settings = { ...backend.settings, ...owner };
    backends[job] = {
      ...backend,
      settings,
      commonSettings: { ...backend.commonSettings, ...owner },
    };
  }
  return { ...offering, backends };
}

async function compare(site: Site, account: string): Promise<Comparison> {
  try {
    const { pass, backend } = await site.open(site.leadJob, new Ledger(site.log, 'command'));
    return await compareAllocation(
      pass,
      capability(backend, 'provisioner'),
      backend.diagnostics,
      account,
    );
  } catch (error) {
    return { status: 'error', message: asError(error).message };
  }
}

function print(diagnosis: Diagnosis, { presentable }: Host, hasColour: boolean): void {
  const { account, status, message, differences = [], fixes = [] } = diagnosis;
  const verdict = hasColour ? styleText(status === 'ok' ? 'green' : 'red', status) : status;
  console.log(`${presentable(account)}: ${verdict}. ${presentable(message)}`);
  for (const difference of differences) console.log(`  ${presentable(inWords(difference))}`);
  if (fixes.length > 0) console.log('To make these changes by hand:');
  for (const fix of fixes) console.log(`  ${presentable(fix)}`);
}
