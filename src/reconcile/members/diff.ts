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

export type KeyOf = (member: Member) => string;

export function memberKeys(provisioner: Provisioner): KeyOf {
  return (member) => provisioner.memberKey?.(member) ?? member.username;
}

/** What gives access or corrects a setting. Takes nothing away from anyone by name. */
export function additions(
  resource: Allocation,
  present: Present,
  keyOf: KeyOf,
): (AddMember | Adjust)[] {
  const existing = new Set(present.members);
  const missing = uniqueBy(resource.members, keyOf).filter(
    (member) => !existing.has(keyOf(member)),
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
  keyOf: KeyOf,
): RemoveMember[] {
  const verdicts = accesses.map((access) => reasonsToGo(access, keyOf));
  return [...new Set(present.members)].flatMap((key): RemoveMember[] => {
    const reasons = verdicts.map((reasonFor) => reasonFor(key));
    const [reason] = reasons;
    if (reason === undefined || reasons.includes(undefined)) return [];
    return [{ kind: 'remove-member', resource, key, reason }];
  });
}

function reasonsToGo(
  { wanted, undecided, barred, others }: Access,
  keyOf: KeyOf,
): (key: string) => RemoveMember['reason'] | undefined {
  const staying = new Set([...wanted, ...undecided].map(keyOf));
  const reasons = new Map(barred.map(({ member, reason }) => [keyOf(member), reason]));
  return (key) => (staying.has(key) ? undefined : (reasons.get(key) ?? others));
}
