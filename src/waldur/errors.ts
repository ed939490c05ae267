/** A request to Waldur that gave no usable answer. It never holds a header or a request body. */
export class WaldurError extends Error {
  override readonly name: string = 'WaldurError';

  constructor(
    message: string,
    /** Missing when there was no answer, or one that could not be read. */
    readonly status?: number,
    /** What the server said, as text. */
    readonly body: string = '',
  ) {
    super(message);
  }

  /** The same request may work in a moment. */
  get isTransient(): boolean {
    return this.status === undefined || this.status === 429 || this.status >= 500;
  }

  /** Waldur understood the request and rejects its content, as opposed to the caller or the time. */
  get isRefusal(): boolean {
    return this.status === 400;
  }
}

/** The pages of a list did not add up, because rows moved between them while they were read. */
export class IncompleteListError extends WaldurError {
  override readonly name = 'IncompleteListError';
}

export function hasStatus(error: unknown, ...statuses: number[]): error is WaldurError {
  return error instanceof WaldurError && statuses.some((status) => status === error.status);
}
