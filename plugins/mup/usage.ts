import {
  asError,
  BackendError,
  Decimal,
  z,
  type Month,
  type Resource,
  type Usage,
} from 'waldur-site-agent/sdk';
import { Numeric } from './allocations.js';
import { route } from './client.js';
import { findHolding, type Holding } from './holding.js';
import { looksLikeLifetime } from './lifetime.js';
import { checkAccess, type Portal } from './portal.js';

const Used = z.object({ total: Numeric, users: z.record(z.string(), Numeric).nullish() });

async function usageOf({ mup, components }: Portal, { primary, held }: Holding): Promise<Usage> {
  const total = new Map<string, Decimal>();
  const byUser = new Map<string, Map<string, Decimal>>();
  // A primary allocation of a type that no component has still counts for the first.
  const stray = [...held.values()].some(({ id }) => id === primary.id) ? undefined : primary;
  for (const [index, { type, unitFactor }] of components.entries()) {
    const own = held.get(type) ?? (index === 0 ? stray : undefined);
    if (!own) continue;
    const used = await mup.get(route`projects/${own.project}/allocations/${own.id}/usage`, Used);
    total.set(type, Decimal.div(used.total, unitFactor));
    for (const [name, amount] of Object.entries(used.users ?? {})) {
      const amounts = byUser.get(name) ?? new Map<string, Decimal>();
      byUser.set(name, amounts.set(type, Decimal.div(amount, unitFactor)));
    }
  }
  return { total, byUser };
}

async function measure(
  portal: Portal,
  resource: Resource,
  month: Month,
): Promise<Usage | undefined> {
  const holding = await findHolding(portal, resource);
  if (!holding) return undefined;
  const usage = await usageOf(portal, holding);
  if (
    !portal.settings.usage_is_monthly &&
    (await looksLikeLifetime(portal, resource, month, usage.total))
  ) {
    throw new BackendError(
      'it has not fallen since an earlier month, so it may be a lifetime total. If MUP counts by month, set usage_is_monthly.',
    );
  }
  return usage;
}

const isCurrent = ({ start, end }: Month): boolean => start <= new Date() && new Date() < end;

/** MUP has only a running total, so no other month than the current one is ever reported. */
export async function readUsage(
  portal: Portal,
  resources: readonly Resource[],
  month: Month,
): Promise<Map<string, Usage | Error>> {
  const usages = new Map<string, Usage | Error>();
  if (!isCurrent(month)) return usages;
  await checkAccess(portal);
  for (const resource of resources) {
    try {
      const usage = await measure(portal, resource, month);
      if (usage && isCurrent(month)) usages.set(resource.backendId, usage);
    } catch (thrown) {
      usages.set(resource.backendId, asError(thrown));
    }
  }
  return usages;
}
