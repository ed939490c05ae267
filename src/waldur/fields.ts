import { z } from 'zod';

/** Waldur writes UUIDs with or without dashes. Inside the agent they are lower-case hex. */
export const Uuid = z
  .string()
  .transform((text) => text.replaceAll('-', '').toLowerCase())
  .pipe(z.string().regex(/^[0-9a-f]{32}$/, 'expected a UUID'));

export function dashed(hex: string): string {
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** The UUID at the end of an object's URL. */
export const UuidInUrl = z
  .string()
  .transform((url) => url.split('/').findLast(Boolean) ?? '')
  .pipe(Uuid);

/** Text that may be null but must be there: a missing key is a trimmed answer, not an empty one. */
export const Text = z
  .string()
  .nullable()
  .transform((text) => text ?? '');

/** Text that nothing is removed or billed by, and that some servers leave out. */
export const OptionalText = Text.default('');

export const JsonObject = z
  .record(z.string(), z.unknown())
  .nullish()
  .transform((object) => object ?? {});

export const DecimalText = z
  .union([z.number(), z.string().regex(/^-?\d+(\.\d+)?$/)])
  .transform(String);

export const LimitMap = z
  .record(z.string(), DecimalText.transform(Number))
  .nullable()
  .transform((limits) => limits ?? {});

/** The `field=` projection that asks for exactly what a schema reads. */
export function fieldsOf(row: z.ZodObject): string[] {
  return Object.keys(row.shape);
}
