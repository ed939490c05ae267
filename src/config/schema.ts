import { z } from 'zod';
import { HttpUrl } from '../sdk/settings.js';

const LOG_LEVELS = ['DEBUG', 'INFO', 'WARNING', 'ERROR', 'CRITICAL'] as const;
const LogLevel = z.string().toUpperCase().pipe(z.enum(LOG_LEVELS));

function isUrl(text: string, scheme: RegExp): boolean {
  return scheme.test(text) && URL.canParse(text);
}

/** Text for which null and "" both mean "not set". */
const Unset = z
  .string()
  .trim()
  .nullish()
  .transform((text) => text ?? '');

const HttpUrlOrUnset = Unset.pipe(
  z.string().refine((text) => text === '' || HttpUrl.safeParse(text).success, {
    error: 'must be a URL that starts with http:// or https://',
  }),
);

function isTimeZone(timeZone: string): boolean {
  try {
    return timeZone === 'UTC' || Boolean(new Intl.DateTimeFormat('en', { timeZone }));
  } catch {
    return false;
  }
}

const Factor = z.number().positive('must be above 0');

const ProtectedUsers = z.array(z.string().trim().min(1)).nullish();

export const ComponentSchema = z.object({
  label: z.string().describe('The name shown in Waldur.'),
  measured_unit: z.string().describe('The unit shown in Waldur.'),
  accounting_type: z
    .enum(['usage', 'limit', 'one'])
    .describe('How it is billed; `one` is prepaid.'),
  unit_factor: Factor.default(1).describe('Backend units in one Waldur unit.'),
  unit_factor_reporting: z.number().nullish().describe('Accepted, and has no effect.'),
  limit: z
    .number()
    .nullish()
    .describe('The limit that a `usage` component gets on each new allocation.'),
  target_components: z
    .record(
      z.string(),
      z
        .object({
          factor: z
            .number()
            .min(0)
            .default(1)
            .describe('Units of that backend component in one Waldur unit.'),
        })
        .nullable(),
    )
    .nullish()
    .describe(
      'The backend components that this one maps to, by name. Once any component has ' +
        'targets, `unit_factor` is unused for all.',
    ),
  description: z
    .string()
    .nullish()
    .describe('Loaded into Waldur: the text that explains the component.'),
  article_code: z.string().nullish().describe('Loaded into Waldur: the code on invoices.'),
  limit_period: z
    .string()
    .nullish()
    .describe('Loaded into Waldur: the period that a limit covers. Default: as in Waldur.'),
  min_value: z.int().nullish().describe('Loaded into Waldur: the least that can be ordered.'),
  max_value: z.int().nullish().describe('Loaded into Waldur: the most that can be ordered.'),
  max_available_limit: z
    .int()
    .nullish()
    .describe('Loaded into Waldur: the most that is available.'),
  default_limit: z
    .int()
    .nullish()
    .describe('Loaded into Waldur: the amount that an order starts with.'),
  is_boolean: z
    .boolean()
    .nullish()
    .describe('Loaded into Waldur: the component is a switch, not an amount.'),
  is_prepaid: z
    .boolean()
    .nullish()
    .describe('Loaded into Waldur: the component is paid in advance. Default: `true` for `one`.'),
  min_prepaid_duration: z
    .int()
    .nullish()
    .describe('Loaded into Waldur: the shortest prepaid term, in months.'),
  max_prepaid_duration: z
    .int()
    .nullish()
    .describe('Loaded into Waldur: the longest prepaid term, in months.'),
  prepaid_duration_step: z
    .int()
    .nullish()
    .describe('Loaded into Waldur: the step between prepaid terms, in months.'),
  min_renewal_duration: z
    .int()
    .nullish()
    .describe('Loaded into Waldur: the shortest renewal, in months.'),
  max_renewal_duration: z
    .int()
    .nullish()
    .describe('Loaded into Waldur: the longest renewal, in months.'),
  renewal_duration_step: z
    .int()
    .nullish()
    .describe('Loaded into Waldur: the step between renewals, in months.'),
});
export type ComponentConfig = z.infer<typeof ComponentSchema>;

export const OfferingSchema = z.object({
  name: z.string().describe('For logs and `--offering`.'),
  waldur_api_url: HttpUrl.describe("Waldur's URL, with or without `/api/`."),
  waldur_offering_uuid: z
    .string()
    .trim()
    .describe('The offering in Waldur, with or without dashes.'),
  waldur_api_token: z
    .string()
    .trim()
    .default('')
    .describe('An API token or a personal access token; wins over OIDC. Default: none.'),
  oidc_token_url: HttpUrlOrUnset.describe(
    'The OIDC token endpoint; required if there is no token.',
  ),
  oidc_client_id: Unset.describe('The OIDC client; required if there is no token.'),
  oidc_client_secret: Unset.describe("That client's secret; required if there is no token."),
  verify_ssl: z
    .boolean()
    .default(true)
    .describe(
      'Check certificates for REST, OIDC and events. `SSL_CERT_FILE` or `SSL_CERT_DIR` ' +
        'names your own authority.',
    ),
  backend_type: z.string().toLowerCase().describe('Does not choose a backend.'),
  order_processing_backend: Unset.describe(
    'The backend that carries out orders. Without one, that job is not done.',
  ),
  membership_sync_backend: Unset.describe(
    'The backend that syncs members. Without one, that job is not done.',
  ),
  reporting_backend: Unset.describe(
    'The backend that reports usage. Without one, that job is not done.',
  ),
  username_management_backend: Unset.describe(
    'The backend that gives new offering users their ' +
      '[usernames](configuration.md#usernames). Default: `base`.',
  ),
  backend_settings: z
    .record(z.string(), z.unknown())
    .default({})
    .describe('The settings of every backend, and those of the backends that the offering names.'),
  backend_components: z
    .record(z.string(), ComponentSchema.loose())
    .default({})
    .describe('The components, each under its type in Waldur.'),
  protected_users: ProtectedUsers.describe('Added to the global list.'),
  stomp_enabled: z.boolean().default(false).describe('Follow events in place of polling.'),
  stomp_membership_sync_enabled: z
    .boolean()
    .nullish()
    .describe('False keeps members on polling. Default: as `stomp_enabled`.'),
  stomp_single_queue: z
    .boolean()
    .default(false)
    .describe(
      'Use the one queue of Waldur newer than 8.0.5, not one for each type. See [rolling ' +
        'back](migration.md#roll-back).',
    ),
  websocket_use_tls: z.boolean().default(true).describe('Reach the broker by `wss`, not `ws`.'),
  stomp_ws_host: Unset.describe("The broker's host. Default: Waldur's host."),
  stomp_ws_port: z
    .int()
    .min(1)
    .max(65535)
    .nullish()
    .describe(
      "The broker's port; RabbitMQ itself listens on 15674. Default: 443, or 80 without TLS.",
    ),
  stomp_ws_path: Unset.describe(
    "The broker's path; RabbitMQ itself listens at `/ws`. Default: `/rmqws-stomp`.",
  ),
  resource_import_enabled: z
    .boolean()
    .default(false)
    .describe("Answer Waldur's requests for accounts to import, by event or by polling."),
  username_reconciliation_enabled: z
    .boolean()
    .default(false)
    .describe(
      "In [federation](federation.md#members), copy the target's usernames in each " +
        'membership pass.',
    ),
});
export type OfferingKeys = z.infer<typeof OfferingSchema>;

export const GlobalSchema = z.object({
  offerings: z.array(z.unknown()).describe('The offerings that the agent serves.'),
  timezone: z
    .string()
    .refine(isTimeZone, 'must be an IANA time zone, such as Europe/Tallinn')
    .default('UTC')
    .describe('IANA zone in which billing months begin.'),
  log_level: LogLevel.default('INFO').describe(
    'The lowest level that is logged: `DEBUG`, `INFO`, `WARNING`, `ERROR` or `CRITICAL`.',
  ),
  reporting_periods: z
    .int()
    .min(1)
    .max(12)
    .default(2)
    .describe('Months reported, the current one included.'),
  global_proxy: Unset.pipe(
    z.string().refine((text) => text === '' || isUrl(text, /^(https?|socks(4a?|5h?)):\/\//), {
      error: 'must be a URL such as http://proxy:3128 or socks5://proxy:1080',
    }),
  ).describe(
    '`http://`, `https://` or `socks5://` proxy for REST, OIDC and events. Without it, ' +
      '`HTTPS_PROXY`, `HTTP_PROXY`, `ALL_PROXY` and `NO_PROXY` apply.',
  ),
  expose_backend_error_details: z
    .boolean()
    .default(true)
    .describe('False keeps stack traces and unexpected error texts out of Waldur.'),
  protected_users: ProtectedUsers.describe(
    'Names that are never removed from an account, with `*` and `?` as wildcards. A ' +
      'Terminate order still ends the whole account.',
  ),
  removal_guard: z
    .object({
      max_removals: z
        .int()
        .min(0)
        .default(20)
        .describe('A pass may always remove this many members.'),
      max_percent: z
        .number()
        .min(0)
        .max(100)
        .default(30)
        .describe('A pass may always remove this share of the memberships that it looks at.'),
      hold_hours: z
        .number()
        .positive()
        .default(24)
        .describe('A hold ends once Waldur has given the same answer for this long.'),
    })
    .prefault({})
    .describe("When [the removal guard](operations.md#the-removal-guard) holds a pass's removals."),
  plugins: z
    .array(z.string().trim().min(1))
    .nullish()
    .describe(
      '[Plugins](plugins.md) to load besides those found by name: package names, or paths ' +
        'relative to the configuration file.',
    ),
  state_directory: Unset.describe(
    'Holds `state.json`: what cannot be read back, such as the usage resets already made. ' +
      'If it is not writable, a temporary folder is used, with a warning. Default: ' +
      '`$STATE_DIRECTORY`, else `~/.local/state/waldur-site-agent`.',
  ),
  sentry_dsn: HttpUrlOrUnset.describe(
    'Sends each error line to Sentry, with its stack and nothing else.',
  ),
  elastic_apm_server_url: HttpUrlOrUnset.describe(
    'Not supported: it gives a warning, and nothing is sent there.',
  ),
  log_shipping: z
    .object({
      enabled: z.boolean().default(false).describe('Switches shipping on.'),
      ship_interval_seconds: z.int().min(10).default(60).describe('The pause between posts.'),
      buffer_size_mb: z
        .int()
        .min(1)
        .default(1)
        .describe('Room for lines that wait; the oldest lines go first.'),
      // Existing files may hold anything here, as long as shipping is off.
      log_level: z
        .string()
        .toUpperCase()
        .default('WARNING')
        .describe('The lowest level that is posted, named as in the global `log_level`.'),
    })
    .refine(({ enabled, log_level: level }) => !enabled || LogLevel.safeParse(level).success, {
      path: ['log_level'],
      error: `must be one of: ${LOG_LEVELS.join(', ')}`,
    })
    .prefault({})
    .describe("Posts each offering's own log lines to a Waldur newer than 8.0.5."),
});
export type GlobalKeys = Omit<z.infer<typeof GlobalSchema>, 'offerings'>;
