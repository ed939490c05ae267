import { createHash } from 'node:crypto';
import { v5 } from 'uuid';

const OID_NAMESPACE = '6ba7b812-9dad-11d1-80b4-00c04fd430c8';

export function derivedId(scope: string, value: string): string {
  return v5(`${scope}:${value}`, OID_NAMESPACE);
}

/** For development: one of the 10,000 numbers from `first`, and the same after a restart. */
export function madeUpId(first: number, slug: string): number {
  return first + (createHash('sha256').update(slug).digest().readUInt32BE() % 10_000);
}
