import { BackendError, type Backend } from '../sdk/index.js';

/** Throws if the backend lacks it. */
export function capability<Name extends keyof Backend>(
  backend: Backend,
  name: Name,
): NonNullable<Backend[Name]> {
  const found = backend[name];
  if (found === undefined) throw new BackendError(`the backend has no ${name} for this job`);
  return found;
}
