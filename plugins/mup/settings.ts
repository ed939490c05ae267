import { commonSettings, essential, HttpUrl, z, type BackendContext } from 'waldur-site-agent/sdk';

const text = (fallback: string, description: string): z.ZodDefault<z.ZodString> =>
  z.string().default(fallback).describe(description);

export const settingsSchema = commonSettings.extend({
  api_url: HttpUrl.describe("MUP's address. Only the scheme, host and port count."),
  username: z.string().min(1).describe("The agent's MUP account, for HTTP Basic authentication."),
  password: z.string().min(1).describe('The password of that account.'),

  allocation_prefix: essential(
    text(
      'alloc_',
      'The start of the allocation identifiers that the agent proposes. MUP may choose others.',
    ),
  ),
  default_research_field: essential(
    z
      .int()
      .default(1)
      .describe(
        'The id of the MUP research field of new users, and of new projects that `research_field_mapping` does not cover.',
      ),
  ),
  research_field_mapping: essential(
    z
      .record(z.string(), z.int())
      .default({})
      .describe(
        'MUP research field ids for new projects, by OECD code, such as `"1.5": 7`. A major field such as `"1"` covers its subfields.',
      ),
  ),
  default_agency: essential(text('FCT', 'The agency of new projects and users.')),
  default_storage_limit: essential(
    z.int().min(0).default(1000).describe('The `max_storage` of a new project, in GB.'),
  ),
  default_allocation_type: z
    .string()
    .nullish()
    .describe('Has no effect. Set `mup_allocation_type` on each component.'),
  usage_is_monthly: essential(
    z
      .boolean()
      .default(false)
      .describe(
        "Set it once you know that MUP's totals restart each month. Until then, totals that have not fallen since an earlier month are withheld.",
      ),
  ),

  default_user_salutation: text('Dr.', 'For a new user without a personal title in Waldur.'),
  default_user_gender: text('Other', 'For a new user without a gender in Waldur.'),
  default_user_birth_year: z
    .int()
    .default(1990)
    .describe('For a new user without a birth date in Waldur.'),
  default_user_country: text(
    'Portugal',
    'For a new user without a country of residence in Waldur. A name, not a code.',
  ),
  default_user_institution_type: text(
    'Academia',
    'For a new user without an organization type in Waldur. `Academic` is sent as `Academia`.',
  ),
  default_user_institution: text(
    'Research Institution',
    'For a new user without an organization in Waldur.',
  ),
  default_user_biography: text(
    'Researcher using Waldur site agent for resource allocation',
    'The biography of every new user.',
  ),
  user_funding_agency_prefix: text(
    'WALDUR-SITE-AGENT-',
    "The start of a new user's `funding_agency_grant`. The first 10 characters of the username follow, in upper case.",
  ),
});

export const componentSchema = z.object({
  mup_allocation_type: essential(
    text(
      'Deucalion x86_64',
      "The type of this component's allocation in MUP, such as `Deucalion gpu` or `storage`.",
    ),
  ),
});

export type Settings = z.infer<typeof settingsSchema>;
export type Options = z.infer<typeof componentSchema>;
export type Context = BackendContext<Settings, Options>;
