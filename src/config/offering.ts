import type { Registry } from '../registry/registry.js';
import { BACKEND_KEYS, checkBackends, JOBS, type Backends } from './backends.js';
import { checkStrictly } from './check.js';
import type { Problem } from './problems.js';
import { reviewBackends } from './review.js';
import { OfferingSchema, type OfferingKeys } from './schema.js';
import { shapeOf } from './shape.js';
import { childOf, lineOf, textOf, without, type Tree } from './tree.js';
import { unknownKeys } from './unknown-keys.js';

export const OIDC_KEYS = ['oidc_token_url', 'oidc_client_id', 'oidc_client_secret'];

export interface OfferingConfig extends OfferingKeys {
  /** `waldur_offering_uuid` as lower-case hex. */
  readonly uuid: string;
  readonly backends: Backends;
}

export function plainUuid(text: string): string {
  return text.replaceAll('-', '').toLowerCase();
}

export async function checkOffering(
  tree: Tree,
  plugins: Registry,
): Promise<{ offering?: OfferingConfig; problems: Problem[] }> {
  const { value: keys, problems: invalid } = checkStrictly(tree, OfferingSchema);
  if (tree.kind !== 'map') return { problems: invalid };
  const checked = await checkBackends(tree, plugins);
  const { backends, problems: objections } = keys
    ? reviewBackends(tree, keys, checked.backends)
    : { ...checked, problems: [] };
  const badUuid = checkUuid(tree);
  const problems = [
    ...invalid,
    ...badUuid,
    ...checkCredentials(tree),
    ...(keys ? checkIdleKeys(tree, keys) : []),
    ...checked.problems,
    ...objections,
    ...unknownKeys(without(tree, ['backend_components']), shapeOf(OfferingSchema)),
  ];
  if (!keys) return { problems };

  const uuid = plainUuid(keys.waldur_offering_uuid);
  const [stop] = badUuid;
  return {
    offering: { ...keys, uuid, backends: stop ? stopAll(backends, stop) : backends },
    problems,
  };
}

function stopAll(backends: Backends, { message }: Problem): Backends {
  return Object.fromEntries(Object.keys(backends).map((job) => [job, new Error(message)]));
}

function checkUuid(tree: Tree): Problem[] {
  const key = 'waldur_offering_uuid';
  if (!childOf(tree, key) || /^[0-9a-f]{32}$/.test(plainUuid(textOf(tree, key)))) return [];
  const message = `${key}: must be 32 hex digits, with or without dashes. This offering does not run.`;
  return [{ severity: 'error', line: lineOf(tree, [key]), message }];
}

function checkCredentials(tree: Tree): Problem[] {
  const missing = OIDC_KEYS.filter((key) => textOf(tree, key) === '');
  if (textOf(tree, 'waldur_api_token') !== '' || missing.length === 0) return [];
  const message = `Set waldur_api_token (or its _file or _env) or, for OIDC, ${missing.join(' and ')}.`;
  return [{ severity: 'fatal', line: lineOf(tree, ['waldur_api_token']), message }];
}

/** Keys that do not have the effect which their author will expect. */
function checkIdleKeys(tree: Tree, keys: OfferingKeys): Problem[] {
  const hasJob = JOBS.some((job) => keys[BACKEND_KEYS[job]] !== '');
  const cases: [boolean, string, string][] = [
    [
      keys.stomp_membership_sync_enabled === true && !keys.stomp_enabled,
      'stomp_membership_sync_enabled',
      'without stomp_enabled, nothing syncs members.',
    ],
    [
      !hasJob,
      'backend_type',
      'this does not choose a backend, so the offering has no job. Set order_processing_backend, ' +
        'membership_sync_backend or reporting_backend.',
    ],
  ];
  return cases
    .filter(([applies]) => applies)
    .map(([, key, text]) => ({
      severity: 'warning',
      line: lineOf(tree, [key]),
      message: `${key}: ${text}`,
    }));
}
