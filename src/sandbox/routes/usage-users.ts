import { z } from 'zod';
import { type Answer, CREATED } from '../http/messages.js';
import { invalid } from '../http/refusal.js';
import { type Call, lookUp, parseBody, type Routes } from '../http/route.js';
import { provides } from '../model/access.js';
import type { OfferingUser, Usage } from '../model/records.js';
import { findOrCreateTotal, sumOf, type UsageSlot, writeUserUsage } from '../model/usage.js';
import { toHex } from '../model/uuid.js';
import {
  amountField,
  dateField,
  readDate,
  refuseBackfill,
  refuseOverUserLimit,
} from './usage-rules.js';

const userItem = z.object({
  username: z.string().min(1).max(100),
  usage: amountField,
  user: z.string().optional(),
  date: dateField,
});
const userItems = z.object({ usages: z.array(userItem).min(1, 'This list may not be empty.') });

function resolveOfferingUser({ world }: Call, url: string): OfferingUser {
  const uuid = /\/api\/marketplace-offering-users\/([^/]+)\/$/.exec(url)?.[1];
  const row = world.offeringUsers.get(toHex(uuid ?? ''));
  if (!row) throw invalid('user', 'Invalid hyperlink - Object does not exist.');
  return row;
}

function datedSlot(call: Call, { resource, component }: Usage, date: string): UsageSlot {
  const slot = { resource, component, date: readDate(call, resource, date) };
  refuseBackfill(call, slot);
  return slot;
}

function setUserUsages(call: Call, items: z.infer<typeof userItem>[]): Answer {
  const { world, user } = call;
  const named = lookUp(call, world.usages, (row) => provides(user, row.resource.offering));

  // All items are checked before any is stored.
  const writes = items.map((item) => {
    const offeringUser = item.user === undefined ? null : resolveOfferingUser(call, item.user);
    const figure = { username: item.username, amount: item.usage, offeringUser };
    refuseOverUserLimit(named, figure);
    return { figure, slot: item.date ? datedSlot(call, named, item.date) : undefined };
  });
  const totals = new Set<Usage>();
  for (const { figure, slot } of writes) {
    const total = slot ? findOrCreateTotal(world, slot) : named;
    writeUserUsage(world, total, figure);
    totals.add(total);
  }
  for (const total of totals) {
    if (total.amount === 0) total.amount = sumOf(total.users.values()).toNumber();
  }
  return CREATED;
}

export const usageUserRoutes: Routes = {
  'POST marketplace-component-usages/{uuid}/set_user_usage/': (call) =>
    setUserUsages(call, [parseBody(call, userItem)]),
  'POST marketplace-component-usages/{uuid}/set_user_usages/': (call) =>
    setUserUsages(call, parseBody(call, userItems).usages),
};
