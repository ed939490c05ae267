import type { Config } from '../config/load.js';
import { SECRET_KEY } from '../config/secret-sources.js';

/** Anything shorter could be an ordinary word, and hiding it would garble the logs. */
const SHORTEST_SECRET = 6;

/** Every value of the file that must not appear in any output. */
export function secretsOf(config: Config): string[] {
  const inUrls = [config.sentry_dsn, config.global_proxy].flatMap((text) => {
    if (!URL.canParse(text)) return [];
    const { username, password } = new URL(text);
    return password ? [password] : [username];
  });
  const ofOfferings = config.offerings.flatMap((offering) => [
    offering.waldur_api_token,
    offering.oidc_client_secret,
    ...secretSettings(offering.backend_settings),
  ]);
  return [...inUrls, ...ofOfferings].filter((secret) => secret.length >= SHORTEST_SECRET);
}

function secretSettings(settings: unknown): string[] {
  if (typeof settings !== 'object' || settings === null) return [];
  return Object.entries(settings).flatMap(([key, value]: [string, unknown]) =>
    typeof value === 'string' && SECRET_KEY.test(key) ? [value] : secretSettings(value),
  );
}
