import { BACKEND_KEYS, JOBS } from '../config/backends.js';
import { createLogging, type Logging } from '../daemon/logging.js';
import { Site } from '../daemon/site.js';
import { VERSION } from '../daemon/version.js';
import { asError, type CommandContext, type PluginCommand } from '../sdk/index.js';
import { WaldurClient } from '../waldur/client.js';
import { CommandFailure } from './exit.js';
import { reportErrors, startUp } from './startup.js';

export async function runPluginCommand(
  pluginName: string,
  command: PluginCommand,
  options: unknown,
): Promise<void> {
  let logging: Logging | undefined;
  const context: CommandContext = {
    version: VERSION,
    connect: ({ url, token, verifyTls, proxy = '', userAgent = `waldur-site-agent/${VERSION}` }) =>
      new WaldurClient({ url, credentials: { token }, verifyTls, proxy, userAgent }),
    async startLogging({ isVerbose, secrets, sentryDsn = '' }) {
      logging = createLogging({ level: isVerbose ? 'DEBUG' : 'INFO', secrets, output: 'stdout' });
      await reportErrors({ sentry_dsn: sentryDsn, global_proxy: '' }, logging);
      return logging.log;
    },
    async openOfferings({ configFile, offering, isVerbose }) {
      const wanted = { configFile, offering: offering === undefined ? [] : [offering] };
      const { config, host } = await startUp(wanted, isVerbose ? { level: 'DEBUG' } : {});
      logging = host;
      const contexts = config.offerings.flatMap((one) => {
        const job = JOBS.find((candidate) => one[BACKEND_KEYS[candidate]] === pluginName);
        return job ? new Site(config, one, pluginName, host).contextFor(job) : [];
      });
      if (contexts.length === 0)
        throw new CommandFailure(`No offering uses the backend ${pluginName}.`);
      return { offerings: await Promise.all(contexts), log: host.log };
    },
  };
  try {
    await command.run(options, context);
  } catch (thrown) {
    if (thrown instanceof CommandFailure) throw thrown;
    const { message } = asError(thrown);
    throw new CommandFailure(logging?.presentable(message) ?? message);
  }
}
