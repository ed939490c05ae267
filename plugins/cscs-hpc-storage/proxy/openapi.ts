import { z } from 'waldur-site-agent/sdk';
import { Page } from '../mapping/entry.js';
import { Complaint, Filters } from './query.js';

export const LISTING_PATH = '/api/storage-resources/';

const Listing = Page.extend({
  version: z.string(),
  filters_applied: z.record(z.string(), z.unknown()),
});
const Failure = z.object({ detail: z.string(), error: z.string(), message: z.string().optional() });

function jsonSchemaOf(schema: z.ZodType): unknown {
  return { ...z.toJSONSchema(schema), $schema: undefined };
}

function answer(description: string, schema: z.ZodType): unknown {
  return { description, content: { 'application/json': { schema: jsonSchemaOf(schema) } } };
}

export function openApiDocument(version: string): unknown {
  const parameters = Object.entries(Filters.shape).map(([name, schema]) => ({
    name,
    in: 'query',
    schema: jsonSchemaOf(schema),
  }));
  const responses = {
    200: answer('One page: tenants and customers first, then resources.', Listing),
    401: answer('The token is missing or invalid.', z.object({ detail: z.string() })),
    422: answer('A parameter is invalid.', z.object({ detail: z.array(Complaint) })),
    500: answer('A fault of the proxy.', Failure),
    502: answer('A service that the proxy depends on has failed.', Failure),
  };
  const health = { 200: answer('The process runs.', z.object({ status: z.literal('ok') })) };
  return {
    openapi: '3.1.0',
    info: { title: 'CSCS HPC storage proxy', version },
    paths: {
      [LISTING_PATH]: {
        get: {
          summary: 'The storage that should exist',
          security: [{ keycloak: [] }],
          parameters,
          responses,
        },
      },
      '/healthz': { get: { summary: 'Liveness', responses: health } },
    },
    components: {
      securitySchemes: { keycloak: { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' } },
    },
  };
}
