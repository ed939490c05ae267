import { pino, destination, type Level, type Logger as RootLogger } from 'pino';
import type { LogLevel } from '../config/schema.js';

export type { RootLogger };

const PINO_LEVELS: Readonly<Record<LogLevel, Level>> = {
  DEBUG: 'debug',
  INFO: 'info',
  WARNING: 'warn',
  ERROR: 'error',
  CRITICAL: 'fatal',
};
const LEVEL_NAMES: Readonly<Record<string, string>> = { warn: 'warning', fatal: 'critical' };

/** JSON lines on standard output, or readable text when that is a terminal. */
export async function createLogger(level: LogLevel): Promise<RootLogger> {
  const options = { level: PINO_LEVELS[level], messageKey: 'event' };
  if (process.stdout.isTTY) {
    const { PinoPretty } = await import('pino-pretty');
    const pretty = PinoPretty({
      messageKey: 'event',
      messageFormat: '{if offering}[{offering}] {end}{event}',
      include: 'time,level,exception',
      errorLikeObjectKeys: ['exception'],
      translateTime: 'SYS:HH:MM:ss',
      sync: true,
    });
    return pino(options, pretty);
  }
  return pino(
    {
      ...options,
      base: { logger: 'waldur_site_agent.backend' },
      timestamp: () => `,"timestamp":"${new Date().toISOString().replace('Z', '000+00:00')}"`,
      formatters: { level: (label) => ({ level: LEVEL_NAMES[label] ?? label }) },
      hooks: { streamWrite: escapeNonAscii },
    },
    destination({ sync: true }),
  );
}

function escapeNonAscii(line: string): string {
  return line.replace(/[\u007f-\uffff]/g, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}
