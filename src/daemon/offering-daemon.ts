import type { Job } from '../config/backends.js';
import type { Periods } from '../config/periods.js';
import type { Listener } from '../events/listener.js';
import type { Message } from '../events/messages.js';
import { Ledger } from '../reconcile/ledger.js';
import { asError } from '../sdk/index.js';
import type { Target } from '../waldur/targets.js';
import type { JobMonitor } from './job-monitor.js';
import type { Duty } from './modes.js';
import { PeriodicLimitsDesk } from './periodic-limits.js';
import { PRESENCE_PERIOD_MS, showPresence } from './presence.js';
import { Reconciler } from './reconciler.js';
import { jobOf, targetsOf } from './tasks.js';
import type { Site } from './site.js';
import { repeat } from './timers.js';
import { WorkQueue } from './work-queue.js';

const OPERATOR_PERIOD_MS = 1_000;
const FOLLOW_AGAIN_MS = 10_000;
const SECOND_LOOK_MS = 5_000;
const MAIN_BACKOFF = { firstMs: 1_000, maxMs: 60_000 };
const REPORT_BACKOFF = { firstMs: 5_000, maxMs: 600_000 };

/** Does one offering's duties until it is stopped. It shares no queue with any other offering. */
export class OfferingDaemon {
  readonly #stopping = new AbortController();
  /** Orders and members take turns, so that nothing works on one resource twice at once. */
  readonly #main: WorkQueue<Ledger>;
  /** A report can take minutes, and no order waits for it. */
  readonly #reports: WorkQueue<Ledger>;
  readonly #periodicLimits: PeriodicLimitsDesk;
  readonly #duties: readonly Duty[];
  #listener: Listener<Message> | undefined;
  /** The backends whose own events are being followed. */
  readonly #followed = new Set<unknown>();
  #isSubscribed = false;

  constructor(
    private readonly site: Site,
    private readonly monitors: readonly JobMonitor[],
    private readonly periods: Periods,
  ) {
    this.#duties = monitors.map((monitor) => monitor.duty);
    const reconciler = new Reconciler(site, monitors);
    const run = reconciler.run.bind(reconciler);
    this.#main = new WorkQueue(run, MAIN_BACKOFF);
    this.#reports = new WorkQueue(run, REPORT_BACKOFF);
    this.#periodicLimits = new PeriodicLimitsDesk(site, this.#stopping.signal);
  }

  async start(): Promise<void> {
    this.#repeat(PRESENCE_PERIOD_MS, () => showPresence(this.site, this.#duties));
    this.#repeat(OPERATOR_PERIOD_MS, () => this.#serveOperator());
    for (const { job } of this.#duties.filter((duty) => !duty.byEvents)) this.#poll(job);

    const byEvents = this.#duties.filter((duty) => duty.byEvents).map((duty) => duty.job);
    if (byEvents.length === 0) return;
    // Subscribing comes first, so that nothing falls between the first pass and the first event.
    await this.#listen(byEvents);
    for (const job of byEvents) {
      this.#reconcile(job);
      this.#repeat(FOLLOW_AGAIN_MS, () => this.#followBackend(job));
    }
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await Promise.all([this.#main.stop(), this.#reports.stop(), this.#periodicLimits.idle()]);
    await Promise.all([this.#listener?.stop(), ...this.monitors.map((monitor) => monitor.save())]);
  }

  /** Keeps `agent status` current, and hears `agent allow-removals`. */
  async #serveOperator(): Promise<void> {
    const waiting = [...this.#main.waiting, ...this.#reports.waiting];
    for (const monitor of this.monitors) {
      const { job, byEvents } = monitor.duty;
      monitor.update({
        queueDepth: waiting.filter((target) => jobOf(this.site, target) === job).length,
        isBrokerConnected: byEvents ? this.#isSubscribed : null,
      });
      await monitor.save();
      if (job === 'members' && (await monitor.files.takeReleaseRequest())) {
        this.site.log.warn('An operator has allowed the held removals');
        await this.site.guard.release();
        void this.#passOver(job);
      }
    }
  }

  #repeat(pauseMs: number, work: () => Promise<unknown>): void {
    repeat(pauseMs, this.#stopping.signal, work);
  }

  #passOver(job: Job): Promise<Ledger[]> {
    const queue = job === 'usage' ? this.#reports : this.#main;
    return Promise.all(targetsOf(this.site, job).map((target) => queue.add(target, 'pass')));
  }

  #poll(job: Job): void {
    this.#repeat(this.periods[job], () => this.#passOver(job));
  }

  /** The timed passes that mend what events missed. */
  #reconcile(job: Job): void {
    this.#repeat(this.periods.reconciliation, () => this.#passOver(job));
    // Older servers announce no order that a person approves. Other jobs poll while events are out.
    this.#repeat(this.periods[job], async () => {
      if (job === 'orders' || !this.#isSubscribed) await this.#passOver(job);
    });
  }

  /** Resolves after the first attempt to subscribe, however it went. */
  async #listen(jobs: readonly Job[]): Promise<void> {
    const { subscribe } = await import('./subscription.js');
    return new Promise((attempted) => {
      this.#listener = subscribe(this.site, jobs, {
        handle: (message) => this.#handle(message),
        onSubscribed: () => {
          this.#isSubscribed = true;
          for (const job of jobs) void this.#passOver(job);
          attempted();
        },
        onLost: () => {
          this.#isSubscribed = false;
          attempted();
        },
      });
      void this.#listener.run();
    });
  }

  /** Opening a backend needs Waldur, so this is repeated until it has worked. */
  async #followBackend(job: Job): Promise<void> {
    const { site } = this;
    const config = site.config.backends[job];
    if (this.#followed.has(config)) return;
    this.#followed.add(config);
    const look = (target: Target): void => {
      if (this.#isOurs(target)) void this.#main.add(target, 'event');
    };
    try {
      const { backend } = await site.open(job, new Ledger(site.log, 'event'));
      await backend.events?.follow(look, this.#stopping.signal);
    } catch (error) {
      this.#followed.delete(config);
      site.log.debug(`Not following the backend's events yet: ${asError(error).message}`);
    }
  }

  #isOurs(target: Target): boolean {
    return this.#duties.some(({ job }) => job === jobOf(this.site, target));
  }

  async #handle(message: Message): Promise<void> {
    if (message.kind === 'periodic-limits') return this.#periodicLimits.handle(message);
    const ours = message.targets.filter((target) => this.#isOurs(target));
    await Promise.all(ours.map((target) => this.#lookAt(target, message.mayBeEarly)));
    return undefined;
  }

  /** Most may be acknowledged after a failure: the queue retries, and a restart catches up. */
  async #lookAt(target: Target, mayBeEarly: boolean): Promise<void> {
    let ledger = await this.#main.add(target, 'event');
    // No timed pass does this one, so the broker must keep it until it is done.
    while (
      target.kind === 'lost-allocations' &&
      ledger.retries.some(({ kind }) => kind === target.kind)
    ) {
      ledger = await this.#main.add(target, 'event', MAIN_BACKOFF.maxMs);
    }
    if (mayBeEarly && ledger.changes === 0) void this.#main.add(target, 'event', SECOND_LOOK_MS);
  }
}
