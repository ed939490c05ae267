import { randomUUID } from 'node:crypto';
import { rename, rm, writeFile } from 'node:fs/promises';
import type { Logger } from '../waldur/logger.js';

const PERIOD_MS = 30_000;

/** Existing probes look at this fixed path. */
export function heartbeatPath(): string {
  return process.env.WALDUR_SITE_AGENT_HEARTBEAT_FILE ?? '/tmp/waldur-site-agent-heartbeat';
}

/** By renaming, so that root never writes through a link that a user has put in /tmp. */
async function beat(): Promise<void> {
  const draft = `${heartbeatPath()}.${randomUUID()}`;
  await writeFile(draft, String(Date.now() / 1000), { flag: 'wx', mode: 0o644 });
  await rename(draft, heartbeatPath()).finally(() => rm(draft, { force: true }));
}

/** Keeps the file fresh for the life of the process, however long a pass takes. */
export function startHeartbeat(log: Logger): void {
  let hasWarned = false;
  const tryBeat = (): void => {
    beat().catch((error: unknown) => {
      if (!hasWarned) log.warn(`Cannot write the heartbeat file: ${String(error)}`);
      hasWarned = true;
    });
  };
  tryBeat();
  setInterval(tryBeat, PERIOD_MS);
}
