import { commonSettings, essential, Uuid, z } from 'waldur-site-agent/sdk';

const isHttpUrl = (text: string): boolean => /^https?:\/\//.test(text) && URL.canParse(text);

/** Kept as it is spelt, since the agent's identity on B is named after the offering's. */
const UuidText = z
  .string()
  .trim()
  .refine((text) => Uuid.safeParse(text).success, 'must be 32 hex digits, with or without dashes');

const Source = z
  .string()
  .trim()
  .regex(/^([a-z]+:[a-zA-Z0-9._-]+)?$/, 'must be <type>:<name>, such as isd:efp');

/** The backend and the username backend read the same `backend_settings`. */
export const settingsSchema = commonSettings.extend({
  target_api_url: z.string().trim().refine(isHttpUrl, 'must start with http:// or https://'),
  target_api_token: z.string().trim().min(1),
  target_verify_ssl: z.boolean().default(true),
  target_offering_uuid: UuidText,
  target_customer_uuid: UuidText,

  user_resolve_method: essential(
    z.enum(['identity_bridge', 'remote_eduteams', 'user_field']).default('identity_bridge'),
  ),
  user_match_field: essential(z.enum(['cuid', 'email', 'username']).default('cuid')),
  user_not_found_action: z.enum(['warn', 'fail']).default('warn'),
  identity_bridge_source: essential(Source.nullish()),
  role_mapping: essential(z.record(z.string(), z.string()).nullish()),
  fetch_consented_users_only: essential(z.boolean().default(false)),

  end_date_sync_direction: essential(
    z.enum(['bidirectional', 'a_to_b', 'b_to_a', 'disabled']).default('bidirectional'),
  ),
  passthrough_attributes: essential(z.array(z.string()).nullish()),

  target_stomp_enabled: z.boolean().default(false),
  target_stomp_ws_host: z.string().trim().nullish(),
  target_stomp_ws_port: z.int().min(1).max(65535).nullish(),
  target_stomp_ws_path: z.string().trim().nullish(),
  target_websocket_use_tls: z.boolean().nullish(),

  // Existing files have these. No order is ever waited for, so they have no effect.
  order_poll_timeout: z.number().positive().nullish(),
  order_poll_interval: z.number().positive().nullish(),
});

export type Settings = z.infer<typeof settingsSchema>;
