import { JOBS, type Job } from '../config/backends.js';
import { Ledger } from '../reconcile/ledger.js';
import { syncMembers } from '../reconcile/members/sync.js';
import { processOrders } from '../reconcile/orders/process.js';
import { reportUsage } from '../reconcile/usage/report.js';
import { ClosedMonths } from '../reconcile/usage/write-totals.js';
import { BackendError, type Backend } from '../sdk/index.js';
import { uuidsOf, type Target } from '../waldur/targets.js';
import type { Site } from './site.js';
import type { Cause } from './work-queue.js';

const JOB_OF: Readonly<Record<Target['kind'], Job>> = {
  orders: 'orders',
  order: 'orders',
  members: 'members',
  project: 'members',
  resource: 'members',
  user: 'members',
  usage: 'usage',
};

export function capability<Name extends keyof Backend>(
  backend: Backend,
  name: Name,
): NonNullable<Backend[Name]> {
  const found = backend[name];
  if (found === undefined) throw new BackendError(`the backend has no ${name} for this job`);
  return found;
}

/** Hands a batch of targets to the jobs that they belong to. Timers and events both end up here. */
export class Reconciler {
  readonly #closedMonths = new ClosedMonths();

  constructor(private readonly site: Site) {}

  /** Never throws: what went wrong is in the ledger. */
  async run(targets: readonly Target[], cause: Cause): Promise<Ledger> {
    const ledger = new Ledger(this.site.log, cause);
    for (const job of JOBS) {
      const own = targets.filter((target) => JOB_OF[target.kind] === job);
      if (own.length === 0) continue;
      await this.#runJob(job, own, ledger).catch((error: unknown) => {
        ledger.postponed(own, `The pass over ${job} stopped`, error);
      });
    }
    return ledger;
  }

  async #runJob(job: Job, targets: readonly Target[], ledger: Ledger): Promise<void> {
    const isFull = targets.some((target) => target.kind === job);
    if (isFull) await this.site.refreshOffering();
    const { pass, backend } = await this.site.open(job, ledger);
    switch (job) {
      case 'orders': {
        const uuids = isFull ? undefined : uuidsOf(targets, 'order');
        return processOrders(pass, capability(backend, 'provisioner'), uuids);
      }
      case 'members':
        return syncMembers(pass, capability(backend, 'provisioner'), targets);
      case 'usage': {
        const { timezone, reporting_periods: periods } = this.site.globals;
        const meter = capability(backend, 'meter');
        return reportUsage(pass, meter, { timezone, periods }, this.#closedMonths);
      }
    }
  }
}
