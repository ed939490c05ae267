import type { Logger as PinoLogger } from 'pino';

/** Call it as `log.warn({ allocation }, 'text')`. A stack trace goes in the field `exception`. */
export type Logger = Pick<PinoLogger, 'debug' | 'info' | 'warn' | 'error'>;
