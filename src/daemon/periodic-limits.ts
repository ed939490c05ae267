import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import type { PeriodicCommand } from '../events/periodic-limits.js';
import { errorReport } from '../reconcile/error-report.js';
import { Ledger } from '../reconcile/ledger.js';
import { applyPeriodicLimits, resultOfFailure } from '../reconcile/periodic-limits.js';
import { asError, BackendError, type PeriodicResult } from '../sdk/index.js';
import { reportCommandResult } from '../waldur/agent-reports.js';
import { backoffMs } from '../waldur/backoff.js';
import { hasStatus } from '../waldur/errors.js';
import type { Site } from './site.js';

const FIRST_RETRY_MS = 1_000;
const MAX_RETRY_MS = 60_000;

/**
 * Sees each periodic-limits command through to its verdict. One that meets an outage is kept and
 * retried, because Waldur asks for a usage reset only once in a period.
 */
export class PeriodicLimitsDesk {
  /** By message id, so that one which the broker delivers again joins the first. */
  readonly #inHand = new Map<string, Promise<void>>();
  /** By resource: its commands are applied in the order in which they came. */
  readonly #latest = new Map<string, Promise<void>>();
  readonly #inTurn = pLimit(1);

  constructor(
    private readonly site: Site,
    private readonly stopping: AbortSignal,
  ) {}

  /** Resolves once the verdict is reported, and never if the agent stops before. */
  handle(command: PeriodicCommand): Promise<void> {
    const { id, resourceUuid } = command;
    const known = this.#inHand.get(id);
    if (known) return known;
    const earlier = this.#latest.get(resourceUuid) ?? Promise.resolve();
    const handled = earlier.then(async () => {
      await this.#seeThrough(command);
      this.#inHand.delete(id);
      if (this.#latest.get(resourceUuid) === handled) this.#latest.delete(resourceUuid);
    });
    this.#inHand.set(id, handled);
    this.#latest.set(resourceUuid, handled);
    return handled;
  }

  /** Resolves when the attempts that are under way have ended. */
  async idle(): Promise<void> {
    this.#inTurn.clearQueue();
    await this.#inTurn(() => undefined);
  }

  async #seeThrough(command: PeriodicCommand): Promise<void> {
    const commands: string[] = [];
    for (let attempt = 1; ; attempt++) {
      const result = await this.#inTurn(() => this.#attempt(command).catch(resultOfFailure));
      const isFinal = result.outcome.status === 'done' || result.outcome.status === 'failed';
      // An outage is reported once, and then the outcome with the commands of both attempts.
      if (isFinal || attempt === 1) {
        commands.push(...result.commands);
        await this.#report(command, { ...result, commands });
      }
      if (isFinal) return;
      await this.#pause(attempt);
    }
  }

  async #attempt({ request, resourceUuid }: PeriodicCommand): Promise<PeriodicResult> {
    if (request instanceof Error) throw new BackendError(request.message);
    const ledger = new Ledger(this.site.log, 'event');
    const { pass, backend } = await this.site.open(this.site.leadJob, ledger);
    return applyPeriodicLimits(pass, backend.periodicLimits, { ...request, resourceUuid });
  }

  async #report(
    command: PeriodicCommand,
    { outcome, commands, mode }: PeriodicResult,
  ): Promise<void> {
    const { waldur, log, globals } = this.site;
    const { resourceUuid, policyUuid } = command;
    const what = `Periodic limits of resource ${resourceUuid}`;
    const error = 'error' in outcome ? outcome.error : undefined;
    if (error) log[outcome.status === 'failed' ? 'error' : 'warn'](`${what}: ${error.message}`);
    if (policyUuid === undefined) return;

    const exposeErrorDetails = globals.expose_backend_error_details;
    const verdict = {
      resource_uuid: resourceUuid,
      success: outcome.status === 'done',
      error_message: error ? errorReport({ exposeErrorDetails }, error).error_message : '',
      commands_executed: commands,
      mode,
    };
    for (let attempt = 1; ; attempt++) {
      const failure = await reportCommandResult(waldur, policyUuid, verdict).catch(asError);
      if (!failure) return;
      log.warn(`${what}: cannot report the verdict: ${failure.message}`);
      if (hasStatus(failure, 400, 403, 404)) return;
      await this.#pause(attempt);
    }
  }

  async #pause(attempt: number): Promise<void> {
    await sleep(backoffMs(attempt, FIRST_RETRY_MS, MAX_RETRY_MS));
    // Left unacknowledged, the command goes back to the broker for the next start.
    if (this.stopping.aborted) await new Promise(() => undefined);
  }
}
