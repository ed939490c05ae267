import { commonSettings, essential, HttpUrl, Uuid, z } from 'waldur-site-agent/sdk';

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
  target_api_url: HttpUrl.describe(
    'B, the target Waldur of the [federation](federation.md), with or without `/api/`.',
  ),
  target_api_token: z
    .string()
    .trim()
    .min(1)
    .describe("The agent's [token](federation.md#tokens) on B."),
  target_verify_ssl: z
    .boolean()
    .default(true)
    .describe("Check B's certificate; `verify_ssl` is for A, the offering's own Waldur."),
  target_offering_uuid: UuidText.describe('What is ordered on B, under its first plan.'),
  target_customer_uuid: UuidText.describe('The organisation on B that owns the projects.'),

  user_resolve_method: essential(
    z
      .enum(['identity_bridge', 'remote_eduteams', 'user_field'])
      .default('identity_bridge')
      .describe("How A's members are found on B."),
  ),
  user_match_field: essential(
    z
      .enum(['cuid', 'email', 'username'])
      .default('cuid')
      .describe(
        '`cuid` and `username` go by the Waldur login; `email` needs exactly one match. The ' +
          'bridge ignores it.',
      ),
  ),
  user_not_found_action: z
    .enum(['warn', 'fail'])
    .default('warn')
    .describe('`fail` makes a member who is not found an error. The others are synced either way.'),
  identity_bridge_source: essential(
    Source.nullish().describe('Such as `isd:efp`. Without it the bridge finds nobody.'),
  ),
  role_mapping: essential(
    z
      .record(z.string(), z.string())
      .nullish()
      .describe("A's role name to B's; others pass unchanged."),
  ),
  fetch_consented_users_only: essential(
    z.boolean().default(false).describe("Nobody reaches B before accepting the offering's terms."),
  ),

  end_date_sync_direction: essential(
    z
      .enum(['bidirectional', 'a_to_b', 'b_to_a', 'disabled'])
      .default('bidirectional')
      .describe(
        'Which way [end dates](federation.md#projects-and-end-dates) are copied, for ' +
          'resources and projects.',
      ),
  ),
  passthrough_attributes: essential(
    z.array(z.string()).nullish().describe("Attributes of A's resource to copy into B's order."),
  ),

  target_stomp_enabled: z
    .boolean()
    .default(false)
    .describe("Follow B's events in event mode. B's offering must be of type `Marketplace.Slurm`."),
  target_stomp_ws_host: z
    .string()
    .trim()
    .nullish()
    .describe("The host of B's broker. Default: from B's URL."),
  target_stomp_ws_port: z
    .int()
    .min(1)
    .max(65535)
    .nullish()
    .describe("The port of B's broker. Default: from B's URL, else 443, or 80 without TLS."),
  target_stomp_ws_path: z
    .string()
    .trim()
    .nullish()
    .describe("The path of B's broker. Default: `/rmqws-stomp`."),
  target_websocket_use_tls: z
    .boolean()
    .nullish()
    .describe("Reach B's broker by `wss`, not `ws`. Default: from B's URL."),

  order_poll_timeout: z
    .number()
    .positive()
    .nullish()
    .describe('Accepted, and has no effect, since no order is waited for.'),
  order_poll_interval: z
    .number()
    .positive()
    .nullish()
    .describe('Accepted, and has no effect, since no order is waited for.'),
});

export type Settings = z.infer<typeof settingsSchema>;
