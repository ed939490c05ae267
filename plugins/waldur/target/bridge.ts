import { BackendError, hasStatus, Uuid, z, type WaldurApi } from 'waldur-site-agent/sdk';

type Attributes = Readonly<Record<string, unknown>>;

/** All that the bridge can take. `full_name` is not among them. */
const FIELDS = [
  'first_name',
  'last_name',
  'email',
  'organization',
  'affiliations',
  'phone_number',
  'civil_number',
  'personal_title',
  'place_of_birth',
  'country_of_residence',
  'nationality',
  'nationalities',
  'organization_country',
  'organization_type',
  'eduperson_assurance',
  'identity_source',
  'birth_date',
  'gender',
];

/** Waldur 8.0.5 takes ISO 5218 codes and later versions take words. A and B may differ. */
const GENDERS: readonly (readonly [code: number, word: string])[] = [
  [1, 'male'],
  [2, 'female'],
  [0, 'unknown'],
  [9, 'unknown'],
];

const AllowedFields = z.object({ allowed_fields: z.array(z.string()) });

function isEmpty(value: unknown): boolean {
  return (value ?? '') === '' || (Array.isArray(value) && value.length === 0);
}

/** The attributes that the bridge may be told. */
export function profileOf(attributes: Attributes): Attributes {
  const fields = FIELDS.filter((name) => !isEmpty(attributes[name]));
  return Object.fromEntries(fields.map((name) => [name, attributes[name]]));
}

/** B's identity bridge, which makes and updates its users on the word of one source. */
export class Bridge {
  /** Resolves to nothing where B is too old to say. */
  #allowed: Promise<readonly string[] | undefined> | undefined;

  constructor(
    private readonly b: WaldurApi,
    private readonly source: string,
  ) {}

  /** Gives the user's UUID on B. */
  async push(login: string, attributes: Attributes): Promise<string> {
    const profile = profileOf(attributes);
    try {
      return await this.#post(login, profile);
    } catch (error) {
      if (!hasStatus(error, 400)) throw error;
      // What B allows may have changed since it was read.
      this.#allowed = undefined;
      return this.#post(login, profile).catch((again: unknown) => {
        throw hasStatus(again, 400) ? refusal(again.body) : again;
      });
    }
  }

  /** B drops the source's attributes, and may deactivate someone who has no other source. */
  async remove(login: string): Promise<void> {
    const body = { username: login, source: this.source };
    await this.b.send('POST', 'identity-bridge/remove/', body).catch((error: unknown) => {
      if (!hasStatus(error, 404)) throw error;
    });
  }

  async #post(login: string, profile: Attributes): Promise<string> {
    const allowed = await this.#allowedFields();
    const fields = Object.entries(profile)
      .filter(([name]) => allowed?.includes(name) ?? true)
      .map(
        ([name, value]) => [name, name === 'gender' ? genderFor(value, allowed) : value] as const,
      );
    const body = { ...Object.fromEntries(fields), username: login, source: this.source };
    return (await this.b.ask('identity-bridge/', body, z.object({ uuid: Uuid }))).uuid;
  }

  #allowedFields(): Promise<readonly string[] | undefined> {
    this.#allowed ??= this.b.get('identity-bridge/allowed-fields/', AllowedFields).then(
      (answer) => answer.allowed_fields,
      (error: unknown) => {
        if (hasStatus(error, 403, 404, 405)) return undefined;
        this.#allowed = undefined;
        throw error;
      },
    );
    return this.#allowed;
  }
}

/** A Waldur that lists its allowed fields is one of the later versions. */
function genderFor(value: unknown, allowed: readonly string[] | undefined): unknown {
  const [code, word] = GENDERS.find((pair) => pair.some((form) => form === value)) ?? [];
  if (allowed) return word ?? value;
  return typeof value === 'number' ? value : (code ?? value);
}

/** B's own words may quote personal data, so only the fields that they name are passed on. */
function refusal(body: string): BackendError {
  const named = ['username', 'source', ...FIELDS].filter((name) => body.includes(name));
  return new BackendError(
    `The target's identity bridge refuses the profile, naming ${named.join(', ') || 'no field'}.`,
  );
}
