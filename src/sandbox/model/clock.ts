import { DateTime, IANAZone } from 'luxon';

/** The server's clock. It keeps running after it is set, as a real one would. */
export class Clock {
  private offsetMs = 0;

  constructor(readonly timezone: string) {
    if (!IANAZone.isValidZone(timezone)) throw new Error(`Unknown time zone: ${timezone}`);
  }

  now(): Date {
    return new Date(Date.now() + this.offsetMs);
  }

  set(time: Date | string): void {
    const target = typeof time === 'string' ? this.parse(time) : time;
    this.offsetMs = target.getTime() - Date.now();
  }

  advance(milliseconds: number): void {
    this.offsetMs += milliseconds;
  }

  /** A time without an offset is in the server's zone. */
  parse(text: string): Date {
    return DateTime.fromISO(text, { zone: this.timezone }).toJSDate();
  }

  dayOf(time: Date): string {
    return DateTime.fromJSDate(time, { zone: this.timezone }).toFormat('yyyy-MM-dd');
  }

  /** The first day of the month, which is how Waldur names a billing period. */
  billingPeriodOf(time: Date): string {
    return `${this.dayOf(time).slice(0, 7)}-01`;
  }
}
