import { z } from 'zod';

const LOG_LEVELS = ['DEBUG', 'INFO', 'WARNING', 'ERROR', 'CRITICAL'] as const;
const LogLevel = z.string().toUpperCase().pipe(z.enum(LOG_LEVELS));

function isUrl(text: string, scheme: RegExp): boolean {
  return scheme.test(text) && URL.canParse(text);
}

const HttpUrl = z
  .string()
  .trim()
  .refine(
    (text) => isUrl(text, /^https?:\/\//),
    'must be a URL that starts with http:// or https://',
  );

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
  label: z.string(),
  measured_unit: z.string(),
  accounting_type: z.enum(['usage', 'limit', 'one']),
  unit_factor: Factor.default(1),
  unit_factor_reporting: z.number().nullish(),
  limit: z.number().nullish(),
  target_components: z
    .record(z.string(), z.object({ factor: z.number().min(0).default(1) }).nullable())
    .nullish(),
  description: z.string().nullish(),
  article_code: z.string().nullish(),
  limit_period: z.string().nullish(),
  min_value: z.int().nullish(),
  max_value: z.int().nullish(),
  max_available_limit: z.int().nullish(),
  default_limit: z.int().nullish(),
  is_boolean: z.boolean().nullish(),
  is_prepaid: z.boolean().nullish(),
  min_prepaid_duration: z.int().nullish(),
  max_prepaid_duration: z.int().nullish(),
  prepaid_duration_step: z.int().nullish(),
  min_renewal_duration: z.int().nullish(),
  max_renewal_duration: z.int().nullish(),
  renewal_duration_step: z.int().nullish(),
});
export type ComponentConfig = z.infer<typeof ComponentSchema>;

export const OfferingSchema = z.object({
  name: z.string(),
  waldur_api_url: HttpUrl,
  waldur_offering_uuid: z.string().trim(),
  waldur_api_token: z.string().trim().default(''),
  oidc_token_url: HttpUrlOrUnset,
  oidc_client_id: Unset,
  oidc_client_secret: Unset,
  verify_ssl: z.boolean().default(true),
  backend_type: z.string().toLowerCase(),
  order_processing_backend: Unset,
  membership_sync_backend: Unset,
  reporting_backend: Unset,
  username_management_backend: Unset,
  backend_settings: z.record(z.string(), z.unknown()).default({}),
  backend_components: z.record(z.string(), ComponentSchema.loose()).default({}),
  protected_users: ProtectedUsers,
  stomp_enabled: z.boolean().default(false),
  stomp_membership_sync_enabled: z.boolean().nullish(),
  stomp_single_queue: z.boolean().default(false),
  websocket_use_tls: z.boolean().default(true),
  stomp_ws_host: Unset,
  stomp_ws_port: z.int().min(1).max(65535).nullish(),
  stomp_ws_path: Unset,
  resource_import_enabled: z.boolean().default(false),
  username_reconciliation_enabled: z.boolean().default(false),
});
export type OfferingKeys = z.infer<typeof OfferingSchema>;

export const GlobalSchema = z.object({
  offerings: z.array(z.unknown()),
  timezone: z
    .string()
    .refine(isTimeZone, 'must be an IANA time zone, such as Europe/Tallinn')
    .default('UTC'),
  log_level: LogLevel.default('INFO'),
  reporting_periods: z.int().min(1).max(12).default(2),
  global_proxy: Unset.pipe(
    z.string().refine((text) => text === '' || isUrl(text, /^(https?|socks(4a?|5h?)):\/\//), {
      error: 'must be a URL such as http://proxy:3128 or socks5://proxy:1080',
    }),
  ),
  expose_backend_error_details: z.boolean().default(true),
  protected_users: ProtectedUsers,
  removal_guard: z
    .object({
      max_removals: z.int().min(0).default(20),
      max_percent: z.number().min(0).max(100).default(30),
      hold_hours: z.number().positive().default(24),
    })
    .prefault({}),
  plugins: z.array(z.string().trim().min(1)).nullish(),
  state_directory: Unset,
  sentry_dsn: HttpUrlOrUnset,
  elastic_apm_server_url: HttpUrlOrUnset,
  log_shipping: z
    .object({
      enabled: z.boolean().default(false),
      ship_interval_seconds: z.int().min(10).default(60),
      buffer_size_mb: z.int().min(1).default(1),
      // Existing files may hold anything here, as long as shipping is off.
      log_level: z.string().toUpperCase().default('WARNING'),
    })
    .refine(({ enabled, log_level: level }) => !enabled || LogLevel.safeParse(level).success, {
      path: ['log_level'],
      error: `must be one of: ${LOG_LEVELS.join(', ')}`,
    })
    .prefault({}),
});
export type GlobalKeys = Omit<z.infer<typeof GlobalSchema>, 'offerings'>;
