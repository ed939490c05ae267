import { zip } from '../../reconcile/collections.js';
import { listOfferingUsers } from '../../waldur/people.js';
import { forEachOffering } from '../each-offering.js';
import type { CommonOptions } from '../options.js';
import { showProgress } from '../progress.js';

const USERS_PER_STEP = 100;

export function createHomedirs(options: CommonOptions): Promise<number> {
  return forEachOffering(options, async (site, ledger) => {
    const hasBackend = site.config.backends[site.leadJob] !== undefined;
    const homes = hasBackend && (await site.open(site.leadJob, ledger)).backend.homeDirectories;
    if (!homes) {
      site.log.info('The offering makes no home directories');
      return;
    }
    const filter = { state: 'OK', is_restricted: 'false' };
    const usernames = (await listOfferingUsers(site.waldur, site.config.uuid, filter))
      .filter((user) => user.state === 'OK' && !user.is_restricted && user.username !== '')
      .map((user) => user.username);

    for (let from = 0; from < usernames.length; from += USERS_PER_STEP) {
      const some = usernames.slice(from, from + USERS_PER_STEP);
      for (const [username, outcome] of zip(some, await homes.ensure(some))) {
        if ('error' in outcome) ledger.failed(`No home directory for ${username}`, outcome.error);
      }
      showProgress(from + some.length, usernames.length, 'home directories');
    }
  });
}
