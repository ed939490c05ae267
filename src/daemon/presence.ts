import { BACKEND_KEYS, type Job } from '../config/backends.js';
import { asError, groupBy } from '../sdk/index.js';
import { touchIntegration } from '../waldur/identity.js';
import { modeOf, type Duty } from './modes.js';
import type { Site } from './site.js';

/** Waldur calls a service idle after 10 minutes. */
export const PRESENCE_PERIOD_MS = 5 * 60_000;

/** The names under which existing installations are listed in Waldur. */
const PROCESSOR_NAMES: Readonly<Record<Job, string>> = {
  orders: 'OfferingOrderProcessor',
  members: 'OfferingMembershipProcessor',
  usage: 'OfferingReportProcessor',
};

/** Shows Waldur that the agent is alive. No job depends on it, so a failure is only a warning. */
export async function showPresence(site: Site, duties: readonly Duty[]): Promise<void> {
  try {
    for (const [mode, own] of groupBy(duties, modeOf)) {
      const processors = own.map(({ job }) => ({
        name: PROCESSOR_NAMES[job],
        backend: site.config[BACKEND_KEYS[job]],
      }));
      await site.rights.attempt('register', () => site.identity.announce(mode, processors));
    }
    if (duties.some((duty) => duty.byEvents)) await touchIntegration(site.waldur, site.config.uuid);
  } catch (error) {
    site.log.warn(`Cannot show Waldur that the agent is active: ${asError(error).message}`);
  }
}
