/** The commands and their flags. A command's code is loaded only when it runs, to start fast. */
import { Command, Option } from 'commander';
import { VERSION } from '../daemon/version.js';
import type { DiagnoseAccountOptions } from './commands/diagnose-account.js';
import type { HealthzOptions } from './commands/healthz.js';
import type { HistoricalOptions } from './commands/load-historical-usage.js';
import type { RunOptions } from './commands/run.js';
import type { UsageOptions } from './commands/usage.js';
import {
  configOption,
  listenOption,
  modeOption,
  offeringOption,
  parseSeconds,
  repeatable,
  type CommonOptions,
  type ConfigOptions,
  type ReportOptions,
} from './options.js';

type Finish = (exitCode: number) => void;

type Entry<Options> = [
  name: string,
  description: string,
  load: () => Promise<(options: Options) => Promise<number>>,
];

const FILE_COMMANDS: readonly Entry<ConfigOptions>[] = [
  [
    'validate',
    'list every problem of the configuration file; needs no network and no cluster',
    async () => (await import('./commands/validate.js')).validate,
  ],
  [
    'plugins',
    'list the plugins, and what each can do',
    async () => (await import('./commands/plugins.js')).plugins,
  ],
  [
    'schema',
    'print the JSON Schema of the configuration file, for editors',
    async () => (await import('./commands/schema.js')).schema,
  ],
];

const REPORT_COMMANDS: readonly Entry<ReportOptions>[] = [
  [
    'plan',
    'show what the next passes would do; exit 0 for nothing, 2 for changes, 1 for an error',
    async () => (await import('./commands/plan.js')).plan,
  ],
  [
    'status',
    "show how each job of this host's agents is doing; exit 0 if all are well",
    async () => (await import('./commands/status.js')).status,
  ],
];

const ONE_SHOT_COMMANDS: readonly Entry<CommonOptions>[] = [
  [
    'allow-removals',
    'have a running agent make the removals that its guard holds',
    async () => (await import('./commands/allow-removals.js')).allowRemovals,
  ],
  [
    'diagnostics',
    'check the token, the offering, the backends, the broker and the clock',
    async () => (await import('./commands/diagnostics.js')).diagnostics,
  ],
  [
    'load-components',
    "create or update the offering's components in Waldur from the file",
    async () => (await import('./commands/load-components.js')).loadComponents,
  ],
  [
    'create-homedirs',
    'make the home directories of all active offering users',
    async () => (await import('./commands/create-homedirs.js')).createHomedirs,
  ],
  [
    'sync-offering-users',
    'ask the username backend for everyone who lacks a name',
    async () => (await import('./commands/sync-offering-users.js')).syncOfferingUsers,
  ],
  [
    'sync-resource-limits',
    "copy the backend's limits into Waldur",
    async () => (await import('./commands/sync-resource-limits.js')).syncResourceLimits,
  ],
];

export function defineProgram(finish: Finish): Command {
  const program = new Command('agent')
    .description('Connects Waldur to a cluster: orders, members and usage.')
    .version(VERSION, '--version')
    .enablePositionalOptions()
    .exitOverride()
    .addOption(modeOption())
    .addOption(configOption())
    .addOption(offeringOption())
    .option('--once', 'make one pass of a polling mode, and exit 0 only if nothing failed')
    .option('--allow-removals', 'with --once: make the removals that the guard would hold')
    .addOption(listenOption())
    .action(async (options: RunOptions) => {
      finish(await (await import('./commands/run.js')).run(options));
    });

  defineAll(program, finish, FILE_COMMANDS, () => []);
  defineAll(program, finish, REPORT_COMMANDS, () => [
    offeringOption(),
    new Option('--json', 'print the result as JSON'),
  ]);
  // Existing scripts pass a mode, which shows only in the User-Agent.
  defineAll(program, finish, ONE_SHOT_COMMANDS, () => [offeringOption(), modeOption().hideHelp()]);
  defineUsage(program, finish);
  defineHealthz(program, finish);
  defineHistoricalUsage(program, finish);
  defineAccountDiagnosis(program, finish);

  // `agent -c FILE validate` means that file, not the default one.
  return program.hook('preSubcommand', (_, command) => {
    for (const [name, value] of Object.entries<unknown>(program.opts())) {
      if (program.getOptionValueSource(name) === 'cli') command.setOptionValue(name, value);
    }
  });
}

function defineAll<Options>(
  program: Command,
  finish: Finish,
  entries: readonly Entry<Options>[],
  moreOptions: () => Option[],
): void {
  for (const [name, description, load] of entries) {
    const command = program.command(name).description(description);
    for (const option of [configOption(), ...moreOptions()]) command.addOption(option);
    command.action(async (options: Options) => {
      finish(await (await load())(options));
    });
  }
}

function defineUsage(program: Command, finish: Finish): void {
  program
    .command('usage')
    .description("explain one account's bill for a month")
    .addOption(configOption())
    .addOption(offeringOption())
    .requiredOption('--account <name>', "the resource's backend_id")
    .option('--month <YYYY-MM>', 'by default the current one')
    .option('--jobs', 'job by job')
    .option('--json', 'print the result as JSON')
    .addOption(new Option('--csv', 'print the result as CSV').conflicts('json'))
    .action(async (options: UsageOptions) => {
      finish(await (await import('./commands/usage.js')).usage(options));
    });
}

function defineHealthz(program: Command, finish: Finish): void {
  program
    .command('healthz')
    .description('exit 0 if an agent is alive and Waldur answers')
    .addOption(configOption().default('/etc/waldur-site-agent/config.yaml'))
    .option('--max-age <seconds>', 'how old the heartbeat may be', parseSeconds, 300)
    .option('--liveness-only', 'look only at the heartbeat')
    .action(async (options: HealthzOptions) => {
      finish(await (await import('./commands/healthz.js')).healthz(options));
    });
}

function defineHistoricalUsage(program: Command, finish: Finish): void {
  program
    .command('load-historical-usage')
    .description('write the usage of past months, also where it is lower than in Waldur')
    .addOption(configOption())
    .requiredOption('-o, --offering-uuid <uuid>', 'the offering')
    .requiredOption('-t, --user-token <token>', "a staff user's API token")
    .requiredOption('-s, --start-date <YYYY-MM-DD>', 'a day of the first month')
    .requiredOption('-e, --end-date <YYYY-MM-DD>', 'a day of the last month')
    .addOption(repeatable('--resource-backend-id <id>', 'only this resource'))
    .option('--skip-user-usage', 'write only the totals')
    .option('--no-staff-check', "try even if the token is not a staff user's")
    .option('--reconcile-stale', 'set to 0 what Waldur has and the backend does not report')
    .option('--dry-run', 'show what would be written')
    .action(async (options: HistoricalOptions) => {
      finish(
        await (await import('./commands/load-historical-usage.js')).loadHistoricalUsage(options),
      );
    });
}

function defineAccountDiagnosis(program: Command, finish: Finish): void {
  program
    .command('diagnose-slurm-account')
    .description('compare one account with Waldur, and print the commands that would mend it')
    .argument('<account>', "the resource's backend_id")
    .addOption(configOption())
    .option('--offering-uuid <uuid>', 'look only in this offering')
    .option('--json', 'print the result as JSON')
    .option('-v, --verbose', 'show the log on standard error')
    .option('--no-color', 'print without colour')
    .action(async (account: string, options: DiagnoseAccountOptions) => {
      finish(
        await (await import('./commands/diagnose-account.js')).diagnoseAccount(account, options),
      );
    });
}
