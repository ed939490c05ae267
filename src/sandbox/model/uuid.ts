import { randomBytes } from 'node:crypto';

export const UUID_PATTERN = /^[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}$/i;

export function newUuid(): string {
  return randomBytes(16).toString('hex');
}

/** Waldur accepts dashed UUIDs and answers with bare hex. */
export function toHex(uuid: string): string {
  return uuid.replaceAll('-', '').toLowerCase();
}
