import type { Adjustment, Resource } from 'waldur-site-agent/sdk';
import { isSafeName } from '../cluster/names.js';
import type { Tree } from '../cluster/tree.js';
import type { Settings } from '../settings.js';
import type { Detail, Standing } from './adjustment.js';
import { groupingTiers, isSiteAccount } from './hierarchy.js';

/**
 * The priority and fairshare of the resource's organisation. They go on the highest account that is
 * the organisation's alone, because a share counts only against those of its siblings.
 */
export function standingsOf(settings: Settings, resource: Resource): Standing[] {
  const bySlug = new Map(Object.entries(settings.organisations ?? {}));
  const declared = bySlug.get(resource.customer.slug) ?? bySlug.get('*');
  const account = groupingTiers(settings, resource)[0]?.account ?? '';
  if (!declared || !isSafeName(account) || isSiteAccount(settings, account)) return [];
  return (['priority', 'fairshare'] as const).flatMap((field) => {
    const value = String(declared[field] ?? '');
    return value === '' ? [] : [{ account, field, value }];
  });
}

export function standingAdjustments(
  settings: Settings,
  resource: Resource,
  tree: Tree,
): Adjustment<Detail>[] {
  return standingsOf(settings, resource).flatMap((standing) => {
    const { account, field, value } = standing;
    const wrong = tree.accountRows(account).find((row) => row[field] !== value);
    if (!wrong) return [];
    return {
      setting: `${field} of ${account}`,
      from: wrong[field] || 'none',
      to: value,
      bestEffort: true,
      detail: { kind: 'standing', ...standing },
    };
  });
}
