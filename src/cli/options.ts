import { InvalidArgumentError, Option, type Command } from 'commander';
import { MODES, type Mode } from '../daemon/mode-names.js';

export const DEFAULT_CONFIG_FILE = 'waldur-site-agent-config.yaml';

export interface ConfigOptions {
  readonly configFile: string;
  readonly offering?: readonly string[];
}

export interface CommonOptions extends ConfigOptions {
  readonly mode: Mode;
}

export interface ReportOptions extends ConfigOptions {
  readonly json?: boolean;
}

export function listenOption(): Option {
  const parse = (text: string): { host: string; port: number } => {
    const [, host = '127.0.0.1', port] = /^(?:\[?(.+?)\]?:)?(\d{1,5})$/.exec(text) ?? [];
    if (port && Number(port) <= 65535) return { host, port: Number(port) };
    throw new InvalidArgumentError('It must be a port, or host:port.');
  };
  return new Option(
    '--listen <[host:]port>',
    'serve /healthz, /readyz and /metrics; on loopback by default',
  )
    .env('WALDUR_SITE_AGENT_LISTEN')
    .argParser(parse);
}

export function parseSeconds(text: string): number {
  if (!/^\d+(\.\d+)?$/.test(text))
    throw new InvalidArgumentError('It must be a number of seconds.');
  return Number(text);
}

export function configOption(): Option {
  return new Option('-c, --config-file <file>', 'the configuration file; also --config').default(
    DEFAULT_CONFIG_FILE,
  );
}

export function repeatable(flags: string, description: string): Option {
  return new Option(flags, `${description}; repeatable`).argParser(
    (value: string, earlier: string[] | undefined) => [...(earlier ?? []), value],
  );
}

export function offeringOption(): Option {
  return repeatable('--offering <name or uuid>', 'only this offering');
}

export function modeOption(): Option {
  const parse = (text: string): Mode => {
    const mode = MODES.find((known) => known === text.replaceAll('-', '_'));
    if (!mode) throw new InvalidArgumentError(`The modes are ${MODES.join(', ')}.`);
    return mode;
  };
  return new Option('-m, --mode <mode>', MODES.join(', '))
    .default('order_process')
    .argParser(parse);
}

/** Existing units and scripts may shorten a long flag, such as --config for --config-file. */
export function expandAbbreviations(command: Command, args: readonly string[]): string[] {
  const flags = ['--help', ...command.options.flatMap((option) => option.long ?? [])];
  return args.map((arg) =>
    arg.replace(/^--[a-z-]+(?==|$)/, (written) => {
      const [only, another] = flags.filter((flag) => flag.startsWith(written));
      return only !== undefined && another === undefined ? only : written;
    }),
  );
}
