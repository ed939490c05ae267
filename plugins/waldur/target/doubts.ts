import { TransientError, WaldurError } from 'waldur-site-agent/sdk';

/** How long B may still be at work on a request after the connection to it has broken. */
const DOUBT_MS = 30_000;
const GATEWAY_STATUSES = [502, 504];

/** Keeps a POST whose answer was lost from being repeated while B may still carry it out. */
export class Doubts {
  readonly #until = new Map<string, number>();

  /** The caller has looked on B for what `post` makes, and has not found it. */
  async post<T>(key: string, post: () => Promise<T>): Promise<T> {
    if (Date.now() < (this.#until.get(key) ?? 0)) {
      throw new TransientError('an earlier request to the target got no answer, and may yet work');
    }
    this.#until.delete(key);
    try {
      return await post();
    } catch (error) {
      const status = error instanceof WaldurError ? error.status : undefined;
      if (status === undefined || GATEWAY_STATUSES.includes(status)) {
        this.#until.set(key, Date.now() + DOUBT_MS);
      }
      throw error;
    }
  }
}
