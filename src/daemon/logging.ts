import { styleText } from 'node:util';
import { destination, multistream, pino, type Level, type Logger as RootLogger } from 'pino';
import { z } from 'zod';

export type { RootLogger };

/** The levels as the file and the log lines name them. */
const PINO_LEVELS = new Map<string, Level>([
  ['DEBUG', 'debug'],
  ['INFO', 'info'],
  ['WARNING', 'warn'],
  ['ERROR', 'error'],
  ['CRITICAL', 'fatal'],
]);
const LEVEL_NAMES: Readonly<Record<string, string>> = { warn: 'warning', fatal: 'critical' };
const COLOURS = {
  debug: 'gray',
  info: 'green',
  warning: 'yellow',
  error: 'red',
  critical: 'red',
} as const;

const LogLine = z.object({
  level: z.enum(['debug', 'info', 'warning', 'error', 'critical']),
  timestamp: z.string(),
  logger: z.string(),
  event: z.string().default(''),
  offering: z.string().optional(),
  offering_uuid: z.string().optional(),
  exception: z.string().optional(),
});
export type LogLine = z.infer<typeof LogLine>;

export interface Logging {
  readonly log: RootLogger;
  /** Also hands each line from this level up to `receive`, with the secrets already hidden. */
  readonly tap: (level: string, receive: (line: LogLine) => void) => void;
  /** For text that is printed and not logged: without secrets or control characters. */
  readonly presentable: (text: string) => string;
}

export interface LoggingOptions {
  readonly level: string;
  /** Hidden wherever they appear, in case a server or a program echoes one. */
  readonly secrets: readonly string[];
  /** Standard error is for commands whose standard output is their result. */
  readonly output: 'stdout' | 'stderr';
}

/** JSON lines, or readable text on a terminal. */
export function createLogging({ level, secrets, output }: LoggingOptions): Logging {
  const streams = multistream([]);
  const tap: Logging['tap'] = (from, receive) => {
    const write = (text: string): void => {
      const line = LogLine.safeParse(JSON.parse(text)).data;
      if (line) receive(line);
    };
    streams.add({ level: PINO_LEVELS.get(from), stream: { write } });
  };
  const { fd, isTTY } = process[output];
  const out = destination({ fd, sync: true });
  if (isTTY) tap(level, (line) => out.write(readable(line)));
  else streams.add({ level: PINO_LEVELS.get(level), stream: out });

  const log = pino(
    {
      level: 'debug',
      messageKey: 'event',
      base: { logger: 'waldur_site_agent.backend' },
      timestamp: () => `,"timestamp":"${new Date().toISOString().replace('Z', '000+00:00')}"`,
      formatters: { level: (label) => ({ level: LEVEL_NAMES[label] ?? label }) },
      hooks: { streamWrite: (line) => escapeNonAscii(hideSecrets(line, secrets)) },
    },
    streams,
  );
  return { log, tap, presentable: (text) => printable(hide(text, secrets)) };
}

/** Only in the two free texts, so that a secret which is also a word cannot break a field. */
function hideSecrets(line: string, secrets: readonly string[]): string {
  const asInJson = secrets.map((secret) => JSON.stringify(secret).slice(1, -1));
  return line.replace(/(?<="(?:event|exception)":")(?:[^"\\]|\\.)*/g, (text) =>
    hide(text, asInJson),
  );
}

function hide(text: string, secrets: readonly string[]): string {
  return secrets.reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
}

function escapeNonAscii(line: string): string {
  return line.replace(/[\u007f-\uffff]/g, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}

/** Names from Waldur must not move the cursor or forge a line. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => (character === '\n' ? '\\n' : '?'));
}

function readable({ timestamp, level, offering, event, exception }: LogLine): string {
  const time = new Date(timestamp).toTimeString().slice(0, 'HH:MM:SS'.length);
  const text = printable(offering === undefined ? event : `[${offering}] ${event}`);
  const stack = exception === undefined ? '' : `${exception}\n`;
  return `${time} ${styleText(COLOURS[level], level.padEnd(7))} ${text}\n${stack}`;
}
