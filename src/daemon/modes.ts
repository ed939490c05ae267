import { JOBS, type Job } from '../config/backends.js';
import type { OfferingConfig } from '../config/offering.js';
import type { Mode } from './mode-names.js';

const POLLING_MODES = {
  orders: 'order_process',
  members: 'membership_sync',
  usage: 'report',
} as const;

/** A job that a process does for one offering. */
export interface Duty {
  readonly job: Job;
  readonly byEvents: boolean;
}

export function polled({ job }: Duty): Duty {
  return { job, byEvents: false };
}

/** The mode that does this duty when modes run side by side. Waldur lists the agent under it. */
export function modeOf({ job, byEvents }: Duty): Mode {
  return byEvents ? 'event_process' : POLLING_MODES[job];
}

function wantsEvents(job: Job, offering: OfferingConfig): boolean {
  if (job === 'members') return offering.stomp_membership_sync_enabled ?? offering.stomp_enabled;
  return job === 'orders' && offering.stomp_enabled;
}

export function dutiesOf(offering: OfferingConfig, mode: Mode): Duty[] {
  return JOBS.filter((job) => offering.backends[job]).flatMap((job) => {
    const duty = { job, byEvents: wantsEvents(job, offering) };
    const lacksEvents = duty.byEvents && !offering.stomp_enabled;
    if (mode === 'all') return [lacksEvents ? polled(duty) : duty];
    return modeOf(duty) === mode && !lacksEvents ? [duty] : [];
  });
}
