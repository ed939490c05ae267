export const EXIT = { ok: 0, failed: 1, badUsage: 2 } as const;

/** Ends a command with a message on standard error, and no stack trace. */
export class CommandFailure extends Error {
  constructor(
    message: string,
    readonly exitCode: number = EXIT.failed,
  ) {
    super(message);
  }
}
