import pLimit from 'p-limit';
import { TransientError, z, type Http } from 'waldur-site-agent/sdk';

const TIMEOUT_MS = 30_000;
const REQUESTS_IN_FLIGHT = 8;
/** Slugs have at most 50 characters, so a query stays under the usual limit of 8 kB. */
const SLUGS_PER_REQUEST = 100;
const RENEW_BEFORE_SECONDS = 300;

const Token = z.object({ access_token: z.string().min(1), expires_in: z.number().default(3600) });
const Projects = z.object({
  projects: z.array(
    z.object({ posixName: z.string(), unixGid: z.int().positive().nullish().catch(null) }),
  ),
});

export interface GroupsAccess {
  readonly url: string;
  readonly tokenUrl: string;
  readonly clientId: string;
  readonly clientSecret: string;
  readonly scope: string;
}

function parse<T>(
  who: string,
  { status, text }: Awaited<ReturnType<Http>>,
  schema: z.ZodType<T>,
): T {
  if (status !== 200) throw new TransientError(`${who} answered ${status}`);
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    throw new TransientError(`${who} gave an answer that cannot be read`);
  }
}

/** The Unix groups of projects, from the HPC User API. A GID is kept; a miss is asked again. */
export class Groups {
  readonly #gids = new Map<string, number>();
  readonly #oneAtATime = pLimit(1);
  #token: { value: string; renewAt: number } | undefined;

  constructor(
    private readonly http: Http,
    private readonly access: GroupsAccess,
  ) {}

  /** Leaves out a project that the API does not know, and throws if it cannot be asked. */
  async gidsOf(slugs: readonly string[]): Promise<ReadonlyMap<string, number>> {
    const missing = (): string[] => slugs.filter((slug) => !this.#gids.has(slug));
    const unasked = missing();
    const batches: string[][] = [];
    while (unasked.length > 1) batches.push(unasked.splice(0, SLUGS_PER_REQUEST));
    // One unknown project may spoil a batch, so only the single look-ups decide.
    await this.#askAll(batches).catch(() => undefined);
    await this.#askAll(missing().map((slug) => [slug]));
    return this.#gids;
  }

  async #askAll(batches: readonly string[][]): Promise<void> {
    const limit = pLimit(REQUESTS_IN_FLIGHT);
    try {
      await limit.map(batches, (batch) => this.#ask(batch));
    } finally {
      limit.clearQueue();
    }
  }

  async #ask(slugs: readonly string[]): Promise<void> {
    const url = new URL(`${this.access.url.replace(/\/+$/, '')}/api/v1/export/waldur/projects`);
    for (const slug of slugs) url.searchParams.append('projects', slug);
    const send = (token: string): ReturnType<Http> =>
      this.http({
        method: 'GET',
        url,
        headers: { Authorization: `Bearer ${token}` },
        timeoutMs: TIMEOUT_MS,
      });
    const token = await this.#tokenOtherThan(undefined);
    const first = await send(token);
    const answer = first.status === 401 ? await send(await this.#tokenOtherThan(token)) : first;
    const { projects } = parse('The HPC User API', answer, Projects);
    for (const slug of slugs) {
      const [match, another] = projects.filter(({ posixName }) => posixName === slug);
      if (match?.unixGid && !another) this.#gids.set(slug, match.unixGid);
    }
  }

  #tokenOtherThan(refused: string | undefined): Promise<string> {
    return this.#oneAtATime(async () => {
      const held = this.#token;
      if (held && held.value !== refused && Date.now() < held.renewAt) return held.value;
      const { tokenUrl, clientId, clientSecret, scope } = this.access;
      const form = {
        grant_type: 'client_credentials',
        client_id: clientId,
        client_secret: clientSecret,
        scope,
      };
      const askedAt = Date.now();
      const request = {
        url: new URL(tokenUrl),
        headers: {},
        body: new URLSearchParams(form),
        timeoutMs: TIMEOUT_MS,
      };
      const token = parse(
        'The token endpoint',
        await this.http({ method: 'POST', ...request }),
        Token,
      );
      const seconds = Math.max(token.expires_in / 2, token.expires_in - RENEW_BEFORE_SECONDS);
      this.#token = { value: token.access_token, renewAt: askedAt + seconds * 1000 };
      return token.access_token;
    });
  }
}
