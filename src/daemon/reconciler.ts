import { answerImportRequests } from '../reconcile/imports.js';
import { Ledger } from '../reconcile/ledger.js';
import { recreateLost } from '../reconcile/members/recreate.js';
import { syncMembers } from '../reconcile/members/sync.js';
import { processOrders } from '../reconcile/orders/process.js';
import type { Pass } from '../reconcile/pass.js';
import { keepUp } from '../reconcile/upkeep.js';
import { reportUsage } from '../reconcile/usage/report.js';
import { assignUsernames } from '../reconcile/usernames.js';
import { uuidsOf, type Target } from '../waldur/targets.js';
import { capability } from './capability.js';
import type { JobMonitor } from './job-monitor.js';
import type { Site } from './site.js';
import { jobOf, taskOf, TASKS, upkeepRoles, type Task } from './tasks.js';
import type { Cause } from './work-queue.js';

/** Hands a batch of targets to the tasks that they belong to. Timers and events both end up here. */
export class Reconciler {
  constructor(
    private readonly site: Site,
    private readonly monitors: readonly JobMonitor[],
  ) {}

  /** Never throws: what went wrong is in the ledger. */
  async run(targets: readonly Target[], cause: Cause): Promise<Ledger> {
    const total = new Ledger(this.site.log, cause);
    for (const task of TASKS) {
      const own = targets.filter((target) => taskOf(target) === task);
      if (own.length > 0) total.include(await this.#runAndRecord(task, own, cause));
    }
    return total;
  }

  async #runAndRecord(task: Task, targets: readonly Target[], cause: Cause): Promise<Ledger> {
    const ledger = new Ledger(this.site.log, cause);
    const startedAt = performance.now();
    await this.#runTask(task, targets, ledger).catch((error: unknown) => {
      ledger.postponed(targets, `The pass over ${task} stopped`, error);
    });
    const job = jobOf(this.site, { kind: task });
    const isWhole = targets.some(({ kind }) => kind === job);
    const seconds = (performance.now() - startedAt) / 1000;
    this.monitors.find(({ duty }) => duty.job === job)?.record({ ledger, isWhole, seconds });
    return ledger;
  }

  async #runTask(task: Task, targets: readonly Target[], ledger: Ledger): Promise<void> {
    const isFull = targets.some((target) => target.kind === task);
    if (isFull && task !== 'imports' && task !== 'upkeep') await this.site.refreshOffering();
    const { pass, backend } = await this.site.open(jobOf(this.site, { kind: task }), ledger);
    switch (task) {
      case 'lost-allocations':
        return recreateLost(pass, capability(backend, 'provisioner'));
      case 'orders': {
        const uuids = isFull ? undefined : uuidsOf(targets, 'order');
        const name = (): Promise<void> => this.#assignUsernames(pass);
        return processOrders(pass, capability(backend, 'provisioner'), name, uuids);
      }
      case 'upkeep':
        return backend.upkeep && keepUp(pass, backend.upkeep, 'event');
      case 'members':
        await this.#assignUsernames(pass, isFull ? undefined : uuidsOf(targets, 'user'));
        if (isFull) await this.#keepUp(ledger);
        return syncMembers(pass, capability(backend, 'provisioner'), targets);
      case 'imports':
        return answerImportRequests(pass, backend.importer);
      case 'usage': {
        const meter = capability(backend, 'meter');
        return reportUsage(pass, meter, this.site.reportSettings, await this.site.closedMonths());
      }
    }
  }

  /** Members must not wait for it, so this never throws. */
  async #keepUp(ledger: Ledger): Promise<void> {
    for (const role of upkeepRoles(this.site)) {
      try {
        const { pass, backend } = await this.site.open(role, ledger);
        if (backend.upkeep) await keepUp(pass, backend.upkeep, 'pass');
      } catch (error) {
        ledger.postponed([], `The upkeep of the ${role} backend stopped`, error);
      }
    }
  }

  /** Those who have a name must not wait for those who lack one, so this never throws. */
  async #assignUsernames({ ledger }: Pass, userUuids?: readonly string[]): Promise<void> {
    // An unusable username backend has had its warning at the start.
    if (this.site.config.backends.usernames instanceof Error || userUuids?.length === 0) return;
    try {
      const { pass, backend } = await this.site.open('usernames', ledger);
      await assignUsernames(pass, capability(backend, 'usernames'), userUuids);
    } catch (error) {
      const targets = (userUuids ?? []).map((uuid) => ({ kind: 'user', uuid }) as const);
      ledger.postponed(targets, 'Cannot look for users who need a name', error);
    }
  }
}
