import { BackendError, type Resource } from 'waldur-site-agent/sdk';
import { isOptionName, lowerCase, unique } from '../cluster/names.js';
import type { Configuration } from '../site.js';
import { accountOf, defaultAccount } from './hierarchy.js';
import { isQosEnforced } from './status.js';

/** The terms on which a new member joins an account. */
export interface Terms {
  /** One association for each. An empty name stands for all partitions. */
  readonly partitions: readonly string[];
  readonly qos?: string;
  readonly fairshare?: 'parent';
}

function optionName(kind: string, name: unknown): string {
  if (typeof name === 'string' && isOptionName(name)) return lowerCase(name);
  throw new BackendError(
    `${JSON.stringify(name)} is not a valid ${kind} name: use letters, digits, "_" and "-"`,
  );
}

function chosen({ attributes }: Resource, key: 'qos' | 'partition'): string | undefined {
  const value = attributes[key] ?? '';
  return value === '' ? undefined : optionName(key === 'qos' ? 'QoS' : key, value);
}

export function termsOf(configuration: Configuration, resource: Resource): Terms {
  const { settings, offering } = configuration;
  const enforced = settings.enforce_offering_partitions ? offering.partitions : [];
  const offered = unique(enforced.map((name) => optionName('partition', name))).sort();
  const partitions = offered.length > 0 ? offered : [lowerCase(settings.default_partition ?? '')];

  const qos = isQosEnforced(configuration) ? chosen(resource, 'qos') : undefined;
  if (qos !== undefined) {
    const partition = chosen(resource, 'partition');
    return { partitions: partition ? [partition] : partitions, qos, fairshare: 'parent' };
  }
  // Sites that use default_partition have always had a share of 1 for each member.
  if (offered.length === 0 && settings.default_partition) return { partitions };
  return { partitions, fairshare: 'parent' };
}

/** The account that joining this resource makes a member's default, if any. */
export function defaultAccountOnJoining(
  { settings }: Configuration,
  resource: Resource,
): string | undefined {
  const policy = settings.default_account_policy;
  if (policy === 'none') return undefined;
  return policy === 'individual' ? accountOf(resource) : defaultAccount(settings);
}
