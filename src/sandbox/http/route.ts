import { z } from 'zod';
import type { Caller } from '../model/credentials.js';
import { provides } from '../model/access.js';
import type { Offering } from '../model/records.js';
import { toHex, UUID_PATTERN } from '../model/uuid.js';
import type { World } from '../model/world.js';
import { type Answer, htmlError, type LoggedRequest } from './messages.js';
import { invalid, Refusal, refusal } from './refusal.js';

export interface Call extends Caller {
  world: World;
  request: LoggedRequest;
  /** The path's `{uuid}` as hex, or empty. */
  uuid: string;
}

export type Handler = (call: Call) => Answer | Promise<Answer>;

/** Keyed by method and the path below `/api/`, as in `GET marketplace-orders/{uuid}/`. */
export type Routes = Record<string, Handler>;

export const uuidField = z.string().regex(UUID_PATTERN, 'Must be a valid UUID.').transform(toHex);
/** A hyperlink into a collection, read as the UUID that it ends with. Waldur's have no dashes. */
export function linkField(collection: string): z.ZodType<string> {
  return z
    .string()
    .regex(new RegExp(`/api/${collection}/[0-9a-f]{32}/$`), 'Invalid hyperlink - No URL match.')
    .transform((url) => url.slice(-33, -1));
}

export const jsonObjectField = z.record(z.string(), z.unknown());
export const errorDetails = z.object({
  error_message: z.string().default(''),
  error_traceback: z.string().default(''),
});

/** For an endpoint that 8.0.5 does not have. */
export function newer(handler: Handler): Handler {
  return (call) => (call.world.isNewer ? handler(call) : htmlError(404));
}

/** The row that the path names. One that the caller may not see does not exist. */
export function lookUp<Row>(
  call: Call,
  table: Map<string, Row>,
  isVisible: (row: Row) => boolean,
): Row {
  const row = table.get(call.uuid);
  if (row === undefined || !isVisible(row)) throw refusal(404, 'Not found.');
  return row;
}

export function parseBody<Body>(call: Call, schema: z.ZodType<Body>): Body {
  const result = schema.safeParse(call.request.body ?? {});
  if (result.success) return result.data;
  const body: Record<string, string[]> = {};
  for (const { path, message } of result.error.issues) {
    (body[String(path[0] ?? 'non_field_errors')] ??= []).push(message);
  }
  throw new Refusal({ status: 400, body });
}

/** The row that a field of the body names. */
export function referenced<Row>(table: Map<string, Row>, field: string, uuid: string): Row {
  const row = table.get(uuid);
  if (row === undefined) throw invalid(field, `Object with uuid=${uuid} does not exist.`);
  return row;
}

/** The rows that belong to the caller's offerings. */
export function providedRows<Row extends { offering: Offering }>(
  call: Call,
  table: Map<string, Row>,
): Row[] {
  return [...table.values()].filter((row) => provides(call.user, row.offering));
}
