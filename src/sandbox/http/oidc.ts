import { z } from 'zod';
import type { World } from '../model/world.js';
import { type Answer, type LoggedRequest, ok } from './messages.js';

export const OIDC_TOKEN_PATH = '/oidc/token';
export const FORM_CONTENT_TYPE = 'application/x-www-form-urlencoded';

const tokenRequest = z.object({
  grant_type: z.literal('client_credentials'),
  client_id: z.string(),
  client_secret: z.string(),
});

/** The identity provider's token endpoint, served beside Waldur to spare a second server. */
export function grantAccessToken({ credentials }: World, request: LoggedRequest): Answer {
  const isForm = request.headers['content-type']?.startsWith(FORM_CONTENT_TYPE);
  const form = tokenRequest.safeParse(request.body).data;
  if (!isForm || !form) return { status: 400, body: { error: 'invalid_request' } };
  const client = credentials.oidcClients.get(form.client_id);
  if (client?.clientSecret !== form.client_secret) {
    return { status: 401, body: { error: 'invalid_client' } };
  }
  return ok({
    access_token: credentials.issueAccessToken(client),
    token_type: 'Bearer',
    expires_in: client.lifetimeSeconds,
  });
}
