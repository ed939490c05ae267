import { BackendError } from '../sdk/index.js';
import type { ErrorReport } from '../waldur/orders.js';
import type { Pass } from './pass.js';

const HIDDEN_ERROR = 'Internal backend error. Please contact the service provider.';

/** Every error text that goes to Waldur, where customers read it, is made here. */
export function errorReport(
  { exposeErrorDetails }: Pick<Pass, 'exposeErrorDetails'>,
  error: Error,
): ErrorReport {
  if (exposeErrorDetails) {
    return { error_message: error.message, error_traceback: error.stack ?? '' };
  }
  const message = error instanceof BackendError ? error.message : HIDDEN_ERROR;
  return { error_message: message, error_traceback: '' };
}
