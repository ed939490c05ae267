import { setTimeout as sleep } from 'node:timers/promises';
import { asError } from '../sdk/index.js';
import { shipLines, type ShippedLine } from '../waldur/agent-reports.js';
import { hasStatus } from '../waldur/errors.js';
import type { Host } from './host.js';
import type { LogLine } from './logging.js';
import type { Site } from './site.js';

const BATCH_SIZE = 100;
const LAST_FLUSH_MS = 3_000;

/** Sends an offering's own lines to its identity in Waldur. Gives the last flush, for the end. */
export function shipLogs(site: Site, host: Host): () => Promise<void> {
  const settings = site.globals.log_shipping;
  if (!settings.enabled) return () => Promise.resolve();
  const shipper = new Shipper(site, host, settings.buffer_size_mb * 1024 * 1024);
  host.tap(settings.log_level, (line) => {
    if (line.offering_uuid === site.config.uuid) shipper.add(line);
  });
  const timer = setInterval(() => void shipper.flush(), settings.ship_interval_seconds * 1000);
  return async () => {
    clearInterval(timer);
    await Promise.race([shipper.flush(), sleep(LAST_FLUSH_MS)]);
  };
}

class Shipper {
  readonly #lines: ShippedLine[] = [];
  #bytes = 0;
  #flushing: Promise<void> | undefined;
  #isUnsupported = false;

  constructor(
    private readonly site: Site,
    private readonly host: Host,
    private readonly maxBytes: number,
  ) {}

  add({ timestamp, level, event, logger }: LogLine): void {
    if (this.#isUnsupported || event === '') return;
    const seconds = Date.parse(timestamp) / 1000;
    this.#keep(
      [{ timestamp: seconds, level: level.toUpperCase(), message: event, module: logger }],
      'push',
    );
  }

  flush(): Promise<void> {
    this.#flushing ??= this.#shipAll().finally(() => (this.#flushing = undefined));
    return this.#flushing;
  }

  async #shipAll(): Promise<void> {
    while (this.#lines.length > 0) {
      const batch = this.#take(BATCH_SIZE);
      try {
        await shipLines(this.site.waldur, await this.site.identity.uuid(), batch);
      } catch (error) {
        this.#giveUpFor(batch, error);
        return;
      }
    }
  }

  #giveUpFor(batch: readonly ShippedLine[], error: unknown): void {
    this.#isUnsupported = hasStatus(error, 404);
    if (this.#isUnsupported) this.#take(Infinity);
    else if (!hasStatus(error, 400, 403)) this.#keep(batch, 'unshift');
    const why = this.#isUnsupported ? 'this Waldur does not take them' : asError(error).message;
    // Without the offering's UUID, so that this line is not shipped in its turn.
    this.host.log.warn({ offering: this.site.config.name }, `Logs are not shipped: ${why}`);
  }

  /** When the buffer is full, the oldest lines go. */
  #keep(lines: readonly ShippedLine[], where: 'push' | 'unshift'): void {
    this.#lines[where](...lines);
    this.#bytes += sizeOf(lines);
    while (this.#bytes > this.maxBytes) this.#take(1);
  }

  #take(count: number): ShippedLine[] {
    const taken = this.#lines.splice(0, count);
    this.#bytes -= sizeOf(taken);
    return taken;
  }
}

function sizeOf(lines: readonly ShippedLine[]): number {
  return lines.reduce((sum, line) => sum + JSON.stringify(line).length, 0);
}
