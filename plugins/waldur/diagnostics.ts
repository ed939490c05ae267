import { BackendError, finding, z, type Finding } from 'waldur-site-agent/sdk';
import { Mapping } from './components.js';
import { brokerUrl } from './events.js';
import type { Link } from './link.js';
import { unexposedFields } from './people/profiles.js';
import { findRole } from './people/roles.js';
import { checkAccess, readPlanUrl } from './target/orders.js';

const TargetOffering = z.object({ components: z.array(z.object({ type: z.string() })) });
const Caller = z.object({
  is_staff: z.boolean().nullish(),
  is_identity_manager: z.boolean().nullish(),
  managed_isds: z.array(z.string()).nullish(),
});

async function checkOffering(link: Link): Promise<string> {
  const path = `marketplace-public-offerings/${link.targetOffering}/`;
  const [{ components }] = await Promise.all([link.b.get(path, TargetOffering), readPlanUrl(link)]);
  const { targets } = new Mapping(link.components);
  const missing = targets.filter((type) => !components.some((one) => one.type === type));
  if (missing.length > 0) throw new BackendError(`it has no component ${missing.join(', ')}`);
  return `it has a plan, and the components ${targets.join(', ')}`;
}

async function checkBridge(link: Link): Promise<string> {
  const source = link.settings.identity_bridge_source ?? '';
  const caller = await link.b.get('users/me/', Caller);
  const manages = caller.is_identity_manager && caller.managed_isds?.includes(source);
  if (!caller.is_staff && !manages) throw new BackendError(`the token does not manage ${source}`);
  const missing = await unexposedFields(link);
  if (missing.length > 0)
    throw new BackendError(`the offering does not expose ${missing.join(', ')}`);
  return `the token manages ${source}`;
}

export async function check(link: Link): Promise<Finding[]> {
  const { settings } = link;
  const access = await finding(
    'Target Waldur',
    'Check target_api_url and target_api_token, and that its user owns target_customer_uuid.',
    () => checkAccess(link).then(() => 'the token sees its organisation, resources and orders'),
  );
  if (access.status !== 'ok') return [access];

  const checks = [
    finding('Target offering', 'Check target_offering_uuid and target_components.', () =>
      checkOffering(link),
    ),
    ...[...new Set(Object.values(settings.role_mapping ?? {}))].map((role) =>
      finding(`Target role ${role}`, 'Correct role_mapping.', () =>
        findRole(link, role).then(() => 'it exists'),
      ),
    ),
  ];
  if (link.bridge) {
    const advice =
      "Make the token's user an identity manager of that source, and expose those attributes.";
    checks.push(finding('Identity bridge', advice, () => checkBridge(link)));
  }
  if (settings.target_stomp_enabled) {
    const url = brokerUrl(settings);
    const advice = `Check that ${url} is right (target_stomp_ws_*), or turn target_stomp_enabled off.`;
    checks.push(
      finding('Target broker', advice, () =>
        link.remote.probeBroker(url).then(() => `${url} speaks STOMP`),
      ),
    );
  }
  return [access, ...(await Promise.all(checks))];
}
