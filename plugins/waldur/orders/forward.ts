import {
  attempt,
  BackendError,
  type Create,
  type Outcome,
  type Terminate,
  type Update,
} from 'waldur-site-agent/sdk';
import { linked } from '../ids.js';
import type { Link } from '../link.js';
import { readOrders, readPlanUrl } from '../target/orders.js';
import { rowOf } from '../target/read-each.js';
import { liveTarget, readResources } from '../target/resources.js';
import { terminate, update } from './change.js';
import { create, type Ordering } from './create.js';
import { ensureProjects, type ProjectsOnB } from './projects.js';
import { follow } from './track.js';

export type OrderChange = Create | Update | Terminate;

const orderOnB = (change: OrderChange): string | undefined => linked(change.order?.token);

/** Places each order on B, or looks how the one placed earlier is doing. It never waits for B. */
export async function forwardOrders(
  link: Link,
  changes: readonly OrderChange[],
): Promise<Outcome[]> {
  const fresh = changes.filter((change) => orderOnB(change) === undefined);
  const [orders, targets] = await Promise.all([
    readOrders(
      link,
      changes.flatMap((change) => orderOnB(change) ?? []),
    ),
    readResources(
      link,
      fresh.map((change) => change.resource),
    ),
  ]);
  const isUnlinked = ({ kind, resource }: OrderChange): boolean => {
    const target = targets.get(linked(resource.backendId) ?? '') ?? 'gone';
    const hasEnded =
      target === 'gone' || (!(target instanceof Error) && target.state === 'Terminated');
    return kind === 'create' && hasEnded;
  };
  const ordering = orderingFor(link, fresh.filter(isUnlinked));

  const forward = async (change: OrderChange): Promise<Outcome> => {
    if (orderOnB(change) !== undefined) {
      const onB = rowOf(orders, orderOnB(change));
      if (onB) return follow(onB);
      throw new BackendError(`The target Waldur no longer has order ${change.order?.token ?? ''}.`);
    }
    const target = liveTarget(targets, change.resource);
    if (change.kind === 'create') return create(link, change, target, ordering);
    return change.kind === 'update'
      ? update(link, change, target)
      : terminate(link, change, target);
  };
  return Promise.all(changes.map((change) => attempt(() => forward(change))));
}

function orderingFor(link: Link, changes: readonly OrderChange[]): Ordering {
  const resources = changes.filter((change) => change.order).map((change) => change.resource);
  let projects: Promise<ProjectsOnB> | undefined;
  let planUrl: Promise<string> | undefined;
  return {
    planUrl: () => (planUrl ??= readPlanUrl(link)),
    async projectOf({ project }) {
      const found = (await (projects ??= ensureProjects(link, resources))).get(project.uuid);
      if (!found) throw new Error(`Project ${project.uuid} was not looked for`);
      return found;
    },
  };
}
