import { JOBS, type Job } from '../config/backends.js';
import type { OfferingConfig } from '../config/offering.js';
import type { Mode } from './mode-names.js';

/** A job that a process does for one offering. */
export interface Duty {
  readonly job: Job;
  readonly byEvents: boolean;
}

/** Each job of an offering belongs to exactly one mode, so that modes can run side by side. */
function modeOf(job: Job, offering: OfferingConfig): Mode | undefined {
  switch (job) {
    case 'orders':
      return offering.stomp_enabled ? 'event_process' : 'order_process';
    case 'members':
      if (!(offering.stomp_membership_sync_enabled ?? offering.stomp_enabled)) {
        return 'membership_sync';
      }
      return offering.stomp_enabled ? 'event_process' : undefined;
    case 'usage':
      return 'report';
  }
}

export function dutiesOf(offering: OfferingConfig, mode: Mode): Duty[] {
  return JOBS.filter((job) => offering.backends[job] && modeOf(job, offering) === mode).map(
    (job) => ({ job, byEvents: mode === 'event_process' }),
  );
}
