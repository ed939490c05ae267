import {
  attempt,
  BackendError,
  outcomeOf,
  type Change,
  type Member,
  type Outcome,
  type Resource,
} from 'waldur-site-agent/sdk';
import type { Link } from './link.js';
import { forwardOrders, type OrderChange } from './orders/forward.js';
import { RoleEditor } from './people/roles.js';
import type { Detail, FieldWrite } from './sync/detail.js';
import { writeFields } from './sync/write-fields.js';
import { liveTarget, readResources } from './target/resources.js';

type RoleChange = { readonly resource: Resource } & (
  { readonly member: Member } | { readonly key: string }
);

async function changeRoles(link: Link, changes: readonly RoleChange[]): Promise<Outcome[]> {
  const targets = await readResources(
    link,
    changes.map((change) => change.resource),
  );
  const editor = new RoleEditor(link);
  const change = (one: RoleChange): Promise<Outcome> => {
    const project = liveTarget(targets, one.resource)?.project_uuid;
    if (!project) throw new BackendError('The resource no longer exists on the target Waldur.');
    return 'member' in one ? editor.admit(project, one.member) : editor.dismiss(project, one.key);
  };
  return Promise.all(changes.map((one) => attempt(() => change(one))));
}

/** Work of one kind, each item under the place of its change in the batch. */
async function run<Item>(
  items: ReadonlyMap<number, Item>,
  work: (items: Item[]) => Promise<Outcome[]>,
  outcomes: Outcome[],
): Promise<void> {
  if (items.size === 0) return;
  const own = [...items.values()];
  const results = await work(own).catch((thrown: unknown) => own.map(() => outcomeOf(thrown)));
  for (const [at, place] of [...items.keys()].entries()) {
    if (results[at]) outcomes[place] = results[at];
  }
}

export async function apply(link: Link, changes: readonly Change<Detail>[]): Promise<Outcome[]> {
  const orders = new Map<number, OrderChange>();
  const roles = new Map<number, RoleChange>();
  const fields = new Map<number, FieldWrite>();
  for (const [place, change] of changes.entries()) {
    if (change.kind === 'add-member' || change.kind === 'remove-member') roles.set(place, change);
    else if (change.kind !== 'adjust') orders.set(place, change);
    else if (change.adjustment.detail.kind !== 'roles') fields.set(place, change.adjustment.detail);
    else roles.set(place, { resource: change.resource, member: change.adjustment.detail.member });
  }
  const outcomes: Outcome[] = [];
  await Promise.all([
    run(orders, (own) => forwardOrders(link, own), outcomes),
    run(roles, (own) => changeRoles(link, own), outcomes),
    run(fields, (own) => writeFields(link, own), outcomes),
  ]);
  return outcomes;
}
