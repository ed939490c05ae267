import { attempt, BackendError, type Change, type Outcome } from 'waldur-site-agent/sdk';
import { create } from './create.js';
import { NO_ORDER } from './credits/journal.js';
import { update } from './credits/update.js';
import { addMember, removeMember } from './members.js';
import type { Detail } from './observe.js';
import type { Site } from './site.js';
import { terminate } from './terminate.js';

/** One at a time on this host, since a transfer is judged by the figures before and after it. */
export function apply(site: Site, changes: readonly Change<Detail>[]): Promise<Outcome[]> {
  return site.exclusive('moab', async () => {
    const outcomes: Outcome[] = [];
    for (const change of changes) outcomes.push(await applyOne(site, change));
    return outcomes;
  });
}

async function applyOne(site: Site, change: Change<Detail>): Promise<Outcome> {
  const { resource } = change;
  switch (change.kind) {
    case 'create':
      return attempt(() => create(site, resource, change.order?.uuid ?? NO_ORDER));
    case 'update':
      return attempt(() => update(site, change));
    case 'terminate':
      return attempt(() => terminate(site, resource));
    case 'add-member':
      return attempt(() => addMember(site.mam, resource.backendId, change.member.username));
    case 'remove-member':
      return attempt(() => removeMember(site.mam, resource.backendId, change.key));
    case 'adjust': {
      if (change.adjustment.detail === 'finish-creating') {
        return attempt(() => create(site, resource, NO_ORDER));
      }
      const error = new BackendError('This backend cannot pause or downscale, so jobs still run.');
      return { status: 'failed', error, isWarning: true };
    }
  }
}
