import { fastify, type FastifyInstance } from 'fastify';
import { asError, TransientError, WaldurError, type Logger } from 'waldur-site-agent/sdk';
import { toJson } from '../mapping/entry.js';
import type { Catalogue } from './catalogue.js';
import { LISTING_PATH, openApiDocument } from './openapi.js';
import { parseFilters } from './query.js';
import type { Gate } from './tokens.js';

const REQUEST_TIMEOUT_MS = 30_000;
const UPSTREAM = 'A service that the proxy depends on has failed. Its log has the cause.';
const INTERNAL = "An error occurred: the proxy's log has the cause.";

const searchOf = (url: string): string => /\?.*/s.exec(url)?.[0] ?? '';

export function createServer(
  catalogue: Catalogue,
  gate: Gate,
  version: string,
  log: Logger,
): FastifyInstance {
  const server = fastify({ requestTimeout: REQUEST_TIMEOUT_MS });
  server.get('/healthz', () => ({ status: 'ok' }));
  server.get('/openapi.json', () => openApiDocument(version));
  server.get(LISTING_PATH.slice(0, -1), ({ url }, reply) =>
    reply.redirect(LISTING_PATH + searchOf(url), 307),
  );

  server.get(LISTING_PATH, async ({ headers, url }, reply) => {
    try {
      const refusal = await gate(headers.authorization);
      if (refusal)
        return await reply.code(401).header('WWW-Authenticate', 'Bearer').send({ detail: refusal });
      const filters = parseFilters(searchOf(url));
      if (Array.isArray(filters)) return await reply.code(422).send({ detail: filters });
      const page = { ...(await catalogue.list(filters)), version };
      log.debug(`Listed ${page.resources.length} of ${page.pagination.total} entries`);
      return await reply.type('application/json').send(toJson(page));
    } catch (thrown) {
      const error = asError(thrown);
      const isUpstream = error instanceof WaldurError || error instanceof TransientError;
      log.error(
        isUpstream ? {} : { exception: error.stack },
        `Cannot list storage: ${error.message}`,
      );
      return isUpstream
        ? reply
            .code(502)
            .send({ detail: UPSTREAM, error: 'UpstreamServiceError', message: UPSTREAM })
        : reply.code(500).send({ detail: INTERNAL, error: 'InternalServerError' });
    }
  });
  return server;
}
