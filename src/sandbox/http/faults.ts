import type { LoggedRequest } from './messages.js';

/** Which requests a fault hits. Every condition given must hold. */
export interface Matcher {
  method?: string;
  path?: RegExp;
  query?: Record<string, string>;
  when?: (request: LoggedRequest) => boolean;
  /** Matching requests to let through first. */
  skip?: number;
  /** How many requests to hit; all by default. */
  times?: number;
}

export type Effect =
  // These leave the request unapplied. A string body is HTML, as is the default.
  | { kind: 'status'; status: number; retryAfter?: number | string; body?: unknown }
  | { kind: 'reset' | 'hang' }
  // These apply it and spoil the answer.
  | { kind: 'apply-then-reset' | 'apply-then-500' | 'truncate' | 'not-json' }
  | { kind: 'huge'; bytes: number }
  | { kind: 'rewrite'; rewrite: (body: unknown) => unknown }
  // These answer as usual, once `run` has finished.
  | { kind: 'before' | 'after'; run: (request: LoggedRequest) => unknown };

export interface Fault {
  /** How many requests it has hit. */
  hits: number;
  remove(): void;
}

interface Injection {
  matcher: Matcher;
  effect: Effect;
  skipped: number;
}

export class Faults {
  private readonly active = new Map<Fault, Injection>();

  inject(matcher: Matcher, effect: Effect): Fault {
    const fault: Fault = { hits: 0, remove: () => void this.active.delete(fault) };
    this.active.set(fault, { matcher, effect, skipped: 0 });
    return fault;
  }

  clear(): void {
    this.active.clear();
  }

  /** The effect of the oldest fault that is due for this request. */
  take(request: LoggedRequest): Effect | undefined {
    for (const [fault, injection] of this.active) {
      const { matcher, effect } = injection;
      if (fault.hits >= (matcher.times ?? Infinity) || !matches(matcher, request)) continue;
      if (injection.skipped < (matcher.skip ?? 0)) {
        injection.skipped += 1;
        continue;
      }
      fault.hits += 1;
      return effect;
    }
    return undefined;
  }
}

function matches({ method, path, query = {}, when }: Matcher, request: LoggedRequest): boolean {
  return (
    (method === undefined || method.toUpperCase() === request.method) &&
    (path === undefined || request.path.search(path) >= 0) &&
    Object.entries(query).every(([name, value]) => request.query[name]?.includes(value)) &&
    (when?.(request) ?? true)
  );
}
