/**
 * `fatal`: the agent does not start. `error`: one offering or backend does not run, and the others
 * do. `warning`: everything runs.
 */
export type Severity = 'fatal' | 'error' | 'warning';

export interface Problem {
  readonly severity: Severity;
  readonly line?: number;
  /** Never quotes a value, which could be a secret. */
  readonly message: string;
}

/** A file that cannot be read as far as its settings. */
export class UnreadableFile extends Error {
  constructor(
    message: string,
    readonly line?: number,
  ) {
    super(message);
  }
}

/** In the form that editors can jump to. */
export function formatProblem(file: string, { severity, line, message }: Problem): string {
  const place = line === undefined ? file : `${file}:${line}`;
  return `${place}: ${severity === 'warning' ? 'warning' : 'error'}: ${message}`;
}
