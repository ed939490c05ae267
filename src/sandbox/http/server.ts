import type { IncomingMessage, ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import type { World } from '../model/world.js';
import { dispatch } from './dispatch.js';
import { Faults } from './faults.js';
import { Listener, type TlsOptions } from './listener.js';
import type { Answer, LoggedRequest } from './messages.js';
import { readRequest } from './read-request.js';
import { asOnTheWire, respond } from './respond.js';
import type { Routes } from './route.js';

export interface Observer {
  onRequest(request: LoggedRequest): void;
  /** Gets the simulator's own answer, before any fault spoils it. */
  onAnswer(request: LoggedRequest, answer: Answer): void;
  /** A route or a fault's callback threw; the client got a 500. */
  onCrash(request: LoggedRequest, error: unknown): void;
}

/** Counters that a test may set back to zero. */
export interface Traffic {
  peakInFlight: number;
  connections: number;
}

export class SandboxServer {
  readonly requests: LoggedRequest[] = [];
  readonly traffic: Traffic = { peakInFlight: 0, connections: 0 };
  readonly faults = new Faults();
  readonly listener: Listener;
  private inFlight = 0;

  constructor(
    private readonly world: World,
    private readonly routes: Routes,
    private readonly options: { tls?: TlsOptions; observer?: Observer },
  ) {
    this.listener = new Listener(
      options.tls,
      (incoming, response) => {
        // Only reading can fail here, when the client hangs up in mid-request.
        this.serve(incoming, response).catch(() => response.destroy());
      },
      () => (this.traffic.connections += 1),
    );
  }

  private async serve(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    this.countInFlight(response);
    const request = await readRequest(incoming);
    this.requests.push(request);
    this.options.observer?.onRequest(request);
    const { latencyMs } = this.world.settings;
    if (latencyMs > 0) await sleep(latencyMs, undefined, { ref: false });
    response.setHeader('Date', this.world.clock.now().toUTCString());
    try {
      await respond(request, response, this.faults.take(request), () => this.apply(request));
    } catch (error) {
      this.options.observer?.onCrash(request, error);
      request.status = 500;
      response.writeHead(500, { 'Content-Type': 'text/plain' }).end(String(error));
    }
  }

  private async apply(request: LoggedRequest): Promise<Answer> {
    const answer = await dispatch(this.world, this.routes, request);
    this.options.observer?.onAnswer(request, { ...answer, body: asOnTheWire(answer.body) });
    return answer;
  }

  private countInFlight(response: ServerResponse): void {
    this.inFlight += 1;
    this.traffic.peakInFlight = Math.max(this.traffic.peakInFlight, this.inFlight);
    response.on('close', () => (this.inFlight -= 1));
  }
}
