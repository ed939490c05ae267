import { printable } from '../daemon/logging.js';

/** Tells a person at a terminal how far a long command has come. Scripts see nothing of it. */
export function showProgress(step: number, steps: number, what: string): void {
  if (process.stderr.isTTY) process.stderr.write(`[${step}/${steps}] ${printable(what)}\n`);
}
