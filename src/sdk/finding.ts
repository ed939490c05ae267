import type { Finding } from './capabilities.js';
import { asError } from './errors.js';

export function ok(subject: string, detail: string): Finding {
  return { status: 'ok', subject, detail };
}

export function warning(subject: string, detail: string, advice: string): Finding {
  return { status: 'warning', subject, detail, advice };
}

export function failed(subject: string, detail: string, advice: string): Finding {
  return { status: 'failed', subject, detail, advice };
}

/** One line of diagnostics: what `check` says, or what it throws together with the advice. */
export async function finding(
  subject: string,
  advice: string,
  check: () => Promise<string>,
): Promise<Finding> {
  try {
    return ok(subject, await check());
  } catch (thrown) {
    return failed(subject, asError(thrown).message, advice);
  }
}

/** For a check of several lines. If it throws, they become one failed line. */
export async function findings(
  subject: string,
  advice: string,
  check: () => Promise<Finding[]> | Finding[],
): Promise<Finding[]> {
  try {
    return await check();
  } catch (thrown) {
    return [failed(subject, asError(thrown).message, advice)];
  }
}
