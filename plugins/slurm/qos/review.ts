import type { BackendConfiguration, Objection } from 'waldur-site-agent/sdk';
import { lowerCase, unique } from '../cluster/names.js';
import { templatesOf } from '../policy/own-qos.js';
import { activeQos } from '../policy/status.js';
import type { Settings } from '../settings.js';
import { catalogueNames } from './catalogue.js';

const repeats = (names: readonly string[]): boolean => unique(names).length < names.length;

/** What is wrong with `qos_policy` that no single key shows. */
export function reviewQosPolicy(configuration: BackendConfiguration<Settings>): Objection[] {
  const { settings, components } = configuration;
  const policy = settings.qos_policy;
  if (!policy) return [];
  const objections: Objection[] = [];
  const object = (key: string, message: string): void => {
    objections.push({ severity: 'error', path: ['backend_settings', 'qos_policy', key], message });
  };
  const suffixes = templatesOf(settings).map(({ suffix }) => lowerCase(suffix));

  if (repeats(catalogueNames(settings))) object('catalogue', 'Two QoS names differ only in case');
  if (repeats(suffixes)) object('per_allocation', 'Two templates have the same suffix');
  if (suffixes.length > 0 && settings.qos_management?.enabled) {
    object('per_allocation', 'Use either per_allocation or qos_management');
  }
  if (policy.allowed && settings.qos_default)
    object('allowed', 'Use either allowed or qos_default');
  if (policy.allowed?.length === 0 && suffixes.length === 0) {
    object('allowed', 'An active allocation needs at least one QoS');
  }
  if (policy.default && !activeQos(settings).includes(lowerCase(policy.default))) {
    object('default', `The default QoS ${policy.default} is not among the allowed ones`);
  }
  for (const pool of policy.pools ?? []) {
    if (!components.some(({ type }) => type === pool)) {
      object('pools', `The pool ${pool} is not in backend_components`);
    } else if (suffixes.length === 0) {
      object('pools', `The pool ${pool} would limit nothing without per_allocation`);
    }
  }
  return objections;
}
