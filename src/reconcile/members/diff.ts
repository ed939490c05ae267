import type {
  AddMember,
  Adjust,
  Allocation,
  Member,
  Present,
  Provisioner,
  RemoveMember,
} from '../../sdk/index.js';
import { uniqueBy } from '../collections.js';
import type { Access } from './roster.js';

export type KeysOf = (member: Member) => readonly string[];

export function memberKeys(provisioner: Provisioner): KeysOf {
  return (member) => provisioner.memberKeys?.(member) ?? [member.username].filter(Boolean);
}

function keysOfListed({ aliases }: Present, name: string): string[] {
  const alias = aliases?.get(name);
  return alias === undefined ? [name] : [name, alias];
}

/** What gives access or corrects a setting. Takes nothing away from anyone by name. */
export function additions(
  resource: Allocation,
  present: Present,
  keysOf: KeysOf,
): (AddMember | Adjust)[] {
  const existing = new Set(present.members.flatMap((name) => keysOfListed(present, name)));
  const isMissing = (keys: readonly string[]): boolean =>
    keys.length > 0 && !keys.some((key) => existing.has(key));
  const missing = uniqueBy(
    resource.members.filter((member) => isMissing(keysOf(member))),
    (member) => keysOf(member).join(),
  );
  return [
    ...missing.map((member): AddMember => ({ kind: 'add-member', resource, member })),
    ...(present.adjustments ?? []).map((adjustment): Adjust => ({
      kind: 'adjust',
      resource,
      adjustment,
    })),
  ];
}

/** `accesses` has one entry for each resource that uses this allocation. Any of them keeps a member. */
export function removals(
  resource: Allocation,
  present: Present,
  accesses: readonly Access[],
  keysOf: KeysOf,
): RemoveMember[] {
  const verdicts = accesses.map((access) => reasonsToGo(access, keysOf));
  return [...new Set(present.members)].flatMap((key): RemoveMember[] => {
    const reasons = verdicts.map((reasonFor) => reasonFor(keysOfListed(present, key)));
    const [reason] = reasons;
    if (reason === undefined || reasons.includes(undefined)) return [];
    return [{ kind: 'remove-member', resource, key, reason }];
  });
}

function reasonsToGo(
  { wanted, undecided, barred, others }: Access,
  keysOf: KeysOf,
): (keys: readonly string[]) => RemoveMember['reason'] | undefined {
  const staying = new Set([...wanted, ...undecided].flatMap(keysOf));
  const reasons = new Map(
    barred.flatMap(({ member, reason }) => keysOf(member).map((key) => [key, reason] as const)),
  );
  return (keys) => {
    if (keys.some((key) => staying.has(key))) return undefined;
    return keys.map((key) => reasons.get(key)).find(Boolean) ?? others;
  };
}
