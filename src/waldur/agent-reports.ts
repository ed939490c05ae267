import type { WaldurClient } from './client.js';

export interface CommandVerdict {
  readonly resource_uuid: string;
  readonly success: boolean;
  readonly error_message: string;
  readonly commands_executed: readonly string[];
  readonly mode: 'production' | 'emulator';
}

export function reportCommandResult(
  waldur: WaldurClient,
  policyUuid: string,
  verdict: CommandVerdict,
): Promise<void> {
  const path = `marketplace-slurm-periodic-usage-policies/${policyUuid}/report-command-result/`;
  return waldur.send('POST', path, verdict);
}

export interface ShippedLine {
  /** Unix seconds. */
  readonly timestamp: number;
  readonly level: string;
  readonly message: string;
  readonly module: string;
}

export function shipLines(
  waldur: WaldurClient,
  identityUuid: string,
  lines: readonly ShippedLine[],
): Promise<void> {
  const entries = lines.map((line) => ({ agent_identity_uuid: identityUuid, ...line }));
  return waldur.sendOnce('marketplace-site-agent-logs/', entries);
}
