import { z } from 'zod';

const Note = z.object({ at: z.iso.datetime(), text: z.string() });

/** What a process knows about one job of one offering. `agent status` reads it from a file. */
export const JobStatus = z.object({
  pid: z.int(),
  mode: z.string(),
  startedAt: z.iso.datetime(),
  /** The end of the last whole pass that read both sides and left nothing to retry. */
  lastSuccessAt: z.iso.datetime().nullable(),
  /** Why the last whole pass was not such a one. */
  interruption: z.string().nullable(),
  /** Of the last whole pass, and of events since. */
  failures: z.array(Note),
  waiting: z.array(Note),
  heldRemovals: z.int(),
  queueDepth: z.int(),
  /** Null for a job that is polled. */
  isBrokerConnected: z.boolean().nullable(),
});
export type JobStatus = z.infer<typeof JobStatus>;

/** Why the job is not doing its work at present. Failures of single items do not count. */
export function troublesOf(status: JobStatus): string[] {
  return [
    ...(status.interruption === null ? [] : [status.interruption]),
    ...(status.lastSuccessAt === null && status.interruption === null
      ? ['its first pass has not ended']
      : []),
    ...(status.isBrokerConnected === false ? ['it is not connected to the broker'] : []),
  ];
}
