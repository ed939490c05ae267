import type { Finding } from './capabilities.js';
import { asError } from './errors.js';

/** One line of diagnostics: what `check` says, or what it throws together with the advice. */
export async function finding(
  subject: string,
  advice: string,
  check: () => Promise<string>,
): Promise<Finding> {
  try {
    return { status: 'ok', subject, detail: await check() };
  } catch (thrown) {
    return { status: 'failed', subject, detail: asError(thrown).message, advice };
  }
}
