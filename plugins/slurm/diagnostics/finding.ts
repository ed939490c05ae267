import { asError, type Finding } from 'waldur-site-agent/sdk';

export const ok = (subject: string, detail: string): Finding => ({ status: 'ok', subject, detail });

export function warning(subject: string, detail: string, advice: string): Finding {
  return { status: 'warning', subject, detail, advice };
}

export function failed(subject: string, detail: string, advice: string): Finding {
  return { status: 'failed', subject, detail, advice };
}

/** A check that throws becomes one failed line, so that it hides no other. */
export async function guarded(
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
