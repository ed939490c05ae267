/** Something to look at afresh. Timers name all of a kind; events name one thing. */
export type Target =
  | { readonly kind: 'orders' | 'members' | 'usage' | 'imports' | 'upkeep' | 'lost-allocations' }
  | { readonly kind: 'order' | 'project' | 'resource' | 'user'; readonly uuid: string };

export function keyOf(target: Target): string {
  return 'uuid' in target ? `${target.kind} ${target.uuid}` : target.kind;
}

export function uuidsOf(targets: readonly Target[], kind: Target['kind']): string[] {
  return targets.flatMap((target) => (target.kind === kind && 'uuid' in target ? target.uuid : []));
}
