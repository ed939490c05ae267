import { asError, runCommand } from '../sdk/index.js';
import type { Logger } from '../waldur/logger.js';

const NOTIFY_TIMEOUT_MS = 10_000;
const PINGS_PER_WATCHDOG_PERIOD = 4;

/**
 * Tells systemd that the agent has started, and feeds its watchdog. Node cannot write to a Unix
 * datagram socket, so this goes through `systemd-notify`, for which the unit sets NotifyAccess=all.
 */
export function notifySystemd(log: Logger): void {
  if (!process.env.NOTIFY_SOCKET) return;
  const notify = async (message: string): Promise<void> => {
    const result = await runCommand('systemd-notify', [message], {
      timeoutMs: NOTIFY_TIMEOUT_MS,
    }).catch(asError);
    if (result instanceof Error || result.exitCode !== 0) {
      log.warn(
        `Cannot notify systemd: ${result instanceof Error ? result.message : result.stderr}`,
      );
    }
  };
  void notify('READY=1');
  const watchdogMs = Number(process.env.WATCHDOG_USEC) / 1000;
  if (watchdogMs > 0)
    setInterval(() => void notify('WATCHDOG=1'), watchdogMs / PINGS_PER_WATCHDOG_PERIOD);
}
