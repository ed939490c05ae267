import { send, type HttpRequest } from '../waldur/http.js';
import { NetworkAgent, type NetworkSettings } from '../waldur/network.js';
import { asError, TransientError } from './errors.js';

/**
 * One attempt, with no redirects. An object as `body` is sent as JSON. Any status is an answer;
 * no answer, or only a part of one, is a `TransientError`.
 */
export type Http = (
  request: Omit<HttpRequest, 'agent'>,
) => Promise<{ readonly status: number; readonly text: string }>;

export function createHttp(settings: NetworkSettings): Http {
  let agent: NetworkAgent | undefined;
  return async (request) => {
    try {
      return await send({ ...request, agent: (agent ??= new NetworkAgent(settings)) });
    } catch (thrown) {
      throw new TransientError(asError(thrown).message);
    }
  };
}
