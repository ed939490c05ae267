export const EXIT = { ok: 0, failed: 1, badUsage: 2, changesWaiting: 2, interrupted: 130 } as const;

/** Ends a command with a message on standard error, and no stack trace. */
export class CommandFailure extends Error {
  constructor(
    message: string,
    readonly exitCode: number = EXIT.failed,
  ) {
    super(message);
  }
}

const lastTasks: (() => Promise<unknown>)[] = [];

/** For what must still be sent when a command has ended. The task limits its own time. */
export function beforeExit(task: () => Promise<unknown>): void {
  lastTasks.push(task);
}

/** Exits explicitly, since work that a signal cut short may still hold sockets and timers. */
export async function exit(exitCode: number): Promise<void> {
  await Promise.allSettled(lastTasks.map((task) => task()));
  process.stdout.write('', () => process.exit(exitCode));
}
