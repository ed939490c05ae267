import type { Answer } from './messages.js';

/** Thrown by a route to answer with an error. */
export class Refusal extends Error {
  constructor(readonly answer: Answer) {
    super(`Refused with ${answer.status}`);
  }
}

export function refusal(status: number, detail: string): Refusal {
  return new Refusal({ status, body: { detail } });
}

export function invalid(field: string, message: string): Refusal {
  return new Refusal({ status: 400, body: { [field]: [message] } });
}

export function requirePermission(isAllowed: boolean): void {
  if (!isAllowed) throw refusal(403, 'You do not have permission to perform this action.');
}

export function requireState<State extends string>(actual: State, ...valid: State[]): void {
  if (!valid.includes(actual)) {
    throw refusal(409, `Valid states for operation: ${valid.join(', ')}.`);
  }
}
