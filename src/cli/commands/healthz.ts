import { stat } from 'node:fs/promises';
import { heartbeatPath } from '../../daemon/heartbeat.js';
import { CommandFailure, EXIT } from '../exit.js';

export interface HealthzOptions {
  readonly configFile: string;
  readonly maxAge: number;
  readonly livenessOnly?: boolean;
}

/** Below the 10 s that an existing chart gives a probe. */
const READINESS_TIMEOUT_MS = 8_000;

export async function healthz({
  configFile,
  maxAge,
  livenessOnly,
}: HealthzOptions): Promise<number> {
  await requireHeartbeat(maxAge);
  if (!livenessOnly) await requireWaldur(configFile);
  console.log(livenessOnly ? 'alive' : 'ready');
  return EXIT.ok;
}

async function requireHeartbeat(maxAgeSeconds: number): Promise<void> {
  const file = await stat(heartbeatPath()).catch(() => undefined);
  if (!file) throw new CommandFailure(`There is no ${heartbeatPath()}: no agent has started.`);
  const age = (Date.now() - file.mtimeMs) / 1000;
  if (age >= maxAgeSeconds)
    throw new CommandFailure(`The last heartbeat is ${Math.round(age)} s old.`);
}

/** Loads the rest of the agent only now, so that the liveness probe stays light. */
async function requireWaldur(configFile: string): Promise<void> {
  const [{ startUp }, { Site }, { getCaller }] = await Promise.all([
    import('../startup.js'),
    import('../../daemon/site.js'),
    import('../../waldur/people.js'),
  ]);
  const { config, host } = await startUp({ configFile }, { level: 'CRITICAL', isReported: false });
  const callers = config.offerings.map((one) =>
    getCaller(new Site(config, one, 'healthz', host).waldur),
  );
  const timeout = new Promise((_, reject) => setTimeout(reject, READINESS_TIMEOUT_MS));
  await Promise.race([Promise.any(callers), timeout]).catch((error: unknown) => {
    const why =
      error instanceof AggregateError ? error.errors.map(String).join('; ') : 'no answer in time';
    throw new CommandFailure(`Waldur answers for no offering: ${why || 'the file has none'}`);
  });
}
