import { BackendError } from 'waldur-site-agent/sdk';

/**
 * sacctmgr takes nearly anything as a name, but splits it at a comma or an equals sign and prints
 * a pipe unescaped. Beyond ASCII, its database takes different letters for the same one.
 */
const SAFE_NAME = /^\w[\w.@+$-]{0,254}$/;
const OPTION_NAME = /^\w[\w-]*$/;

/** One argument may hold 128 kB, and a name 255 bytes. */
const NAMES_PER_ARGUMENT = 500;

export function isSafeName(name: string): boolean {
  return SAFE_NAME.test(name);
}

/** For partitions and QoS, which a customer may choose. */
export function isOptionName(name: string): boolean {
  return OPTION_NAME.test(name);
}

export function requireSafeName(kind: 'account' | 'user', name: string): void {
  if (isSafeName(name)) return;
  throw new BackendError(
    `Slurm would misread the ${kind} name ${JSON.stringify(name)}: it must start with an ASCII ` +
      'letter, a digit or "_", and may go on with those and . - @ + $ for up to 255 characters',
  );
}

/** As Slurm does it: ASCII only. */
export function lowerCase(text: string): string {
  return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

export function configuredName(setting: string | null): string | undefined {
  return setting ? lowerCase(setting) : undefined;
}

export function unique<Item>(items: Iterable<Item>): Item[] {
  return [...new Set(items)];
}

/** Comma lists that each fit in an argument. Never an empty one, which would select everything. */
export function commaLists(names: Iterable<string>): string[] {
  const remaining = unique(names);
  const lists: string[] = [];
  while (remaining.length > 0) lists.push(remaining.splice(0, NAMES_PER_ARGUMENT).join(','));
  return lists;
}
