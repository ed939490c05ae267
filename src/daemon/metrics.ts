import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Periods } from '../config/periods.js';
import type { JobMonitor } from './job-monitor.js';

const PREFIX = 'waldur_site_agent_';
/** Not `job`, which Prometheus sets itself. */
const LABELS = ['offering', 'offering_uuid', 'agent_job'] as const;
const DURATION_BUCKETS = [0.1, 0.5, 1, 5, 15, 60, 300, 1800];

interface Definition {
  readonly name: string;
  readonly help: string;
  readonly labelNames: readonly string[];
  readonly registers: Registry[];
}

function labelsOf({ site, duty }: JobMonitor): Record<(typeof LABELS)[number], string> {
  return { offering: site.config.name, offering_uuid: site.config.uuid, agent_job: duty.job };
}

/** Each gauge with its help text and its reading. A job for which it gives null has no series. */
function gauges(periods: Periods): [string, string, (monitor: JobMonitor) => number | null][] {
  return [
    [
      'last_success_timestamp_seconds',
      'When the last good pass ended; 0 before the first',
      ({ status }) => (status.lastSuccessAt === null ? 0 : Date.parse(status.lastSuccessAt) / 1000),
    ],
    [
      'period_seconds',
      'The longest pause between two whole passes',
      ({ duty }) =>
        (duty.byEvents && duty.job !== 'orders' ? periods.reconciliation : periods[duty.job]) /
        1000,
    ],
    [
      'failures',
      'Items that have failed in or since the last whole pass',
      ({ status }) => status.failures.length,
    ],
    ['held_removals', 'Removals that the guard holds back', ({ status }) => status.heldRemovals],
    ['queue_depth', 'Targets that wait to be looked at', ({ status }) => status.queueDepth],
    [
      'broker_connected',
      '1 while the job is subscribed to its events',
      ({ status }) => (status.isBrokerConnected === null ? null : Number(status.isBrokerConnected)),
    ],
  ];
}

export function createMetrics(monitors: readonly JobMonitor[], periods: Periods): Registry {
  const register = new Registry();
  collectDefaultMetrics({ register });
  // Three of the defaults are gauges named like counters, which `promtool check metrics` rejects.
  for (const kind of ['handles', 'requests', 'resources'])
    register.removeSingleMetric(`nodejs_active_${kind}_total`);
  const define = (name: string, help: string): Definition => ({
    name: PREFIX + name,
    help,
    labelNames: LABELS,
    registers: [register],
  });

  for (const [name, help, read] of gauges(periods)) {
    const gauge: Gauge = new Gauge({
      ...define(name, help),
      collect: () => {
        for (const monitor of monitors) {
          const value = read(monitor);
          if (value !== null) gauge.set(labelsOf(monitor), value);
        }
      },
    });
  }

  const changes = new Counter(define('changes_total', 'Changes made'));
  const errors = new Counter(define('errors_total', 'Failures, whether retried or not'));
  const durations = new Histogram({
    ...define('pass_duration_seconds', 'How long whole passes took'),
    buckets: DURATION_BUCKETS,
  });
  for (const monitor of monitors) {
    const labels = labelsOf(monitor);
    for (const counter of [changes, errors]) counter.inc(labels, 0);
    monitor.listeners.push(({ ledger, isWhole, seconds }) => {
      changes.inc(labels, ledger.changes);
      errors.inc(labels, ledger.failures.length);
      if (isWhole) durations.observe(labels, seconds);
    });
  }
  return register;
}
