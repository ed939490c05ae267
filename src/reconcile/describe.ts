import type { Change, Limits, Member, Resource } from '../sdk/index.js';

/** A change in words, for the audit log. */
export interface Description {
  readonly allocation: string;
  readonly action: string;
  readonly from?: string;
  readonly to?: string;
}

export function describeChange(change: Change): Description {
  const allocation = labelOf(change.resource);
  switch (change.kind) {
    case 'create':
      return { allocation, action: 'create', to: describeContents(change.resource) };
    case 'update':
      return {
        allocation,
        action: 'set limits',
        from: describeLimits(change.previousLimits),
        to: describeLimits(change.resource.limits),
      };
    case 'terminate':
      return { allocation, action: 'terminate' };
    case 'add-member':
      return { allocation, action: 'add member', to: nameOf(change.member) };
    case 'remove-member':
      return { allocation, action: 'remove member', from: change.key };
    case 'adjust': {
      const { setting, from, to } = change.adjustment;
      return { allocation, action: `set ${setting}`, from, to };
    }
  }
}

function nameOf({ username, person }: Member): string {
  return username || (person?.login ?? '');
}

export function labelOf(resource: Pick<Resource, 'backendId' | 'slug' | 'uuid'>): string {
  return resource.backendId || resource.slug || resource.uuid;
}

export function describeLimits(limits: Limits): string {
  const pairs = Object.entries(limits).map(([type, value]) => `${type}=${value}`);
  return pairs.sort().join(', ') || 'no limits';
}

function describeContents({
  limits,
  members,
}: Extract<Change, { kind: 'create' }>['resource']): string {
  const names = members.map(nameOf).join(', ');
  return `${describeLimits(limits)}; ${names ? `members ${names}` : 'no members'}`;
}

/** "add member ann", "set QoS normal -> paused". */
export function inWords({ action, from, to }: Description): string {
  const values = [from, to].filter((value) => value !== undefined).map((value) => value || 'none');
  return [action, values.join(' -> ')].join(' ').trim();
}
