import { z } from 'zod';
import { announceOrder } from '../messaging/announce.js';
import type {
  JsonObject,
  Limits,
  Order,
  OrderState,
  OrderType,
  Plan,
  Resource,
  ResourceState,
} from './records.js';
import { startPlanPeriod } from './resources.js';
import { store, type World } from './world.js';

const WHILE_EXECUTING: Record<OrderType, ResourceState> = {
  Create: 'Creating',
  Restore: 'Creating',
  Update: 'Updating',
  Terminate: 'Terminating',
};

const optionsChange = z.object({ new_options: z.record(z.string(), z.unknown()) });

export interface OrderOptions {
  /** `pending-provider` by default; `executing` is an order that needs no review. */
  state?: OrderState;
  startDate?: string;
  attributes?: JsonObject;
  requestComment?: string | null;
  /** The resource is `Updating` or `Terminating` from the start, before anyone has approved. */
  marksResource?: boolean;
}

const FINAL_STATES: OrderState[] = ['done', 'erred', 'canceled', 'rejected'];

export function isOpen(order: Order): boolean {
  return !FINAL_STATES.includes(order.state);
}

export function placeOrder(
  world: World,
  type: OrderType,
  resource: Resource,
  options: OrderOptions = {},
  content: { limits?: Limits; plan?: Plan; attributes?: JsonObject } = {},
): Order {
  const order = store(world.orders, {
    ...world.stamp(),
    type,
    state: options.state ?? 'pending-provider',
    resource,
    plan: content.plan ?? resource.plan,
    limits: { ...(content.limits ?? resource.limits) },
    attributes: { ...content.attributes, ...options.attributes },
    backendId: '',
    startDate: options.startDate ?? null,
    errorMessage: '',
    errorTraceback: '',
    rejectionComment: '',
    requestComment: options.requestComment ?? null,
  });
  resource.orders.push(order);
  if (options.marksResource) resource.state = WHILE_EXECUTING[type];
  moveOrder(world, order, order.state);
  return order;
}

/** Moves an order, and its resource with it. Callers check that the move is allowed. */
export function moveOrder(world: World, order: Order, state: OrderState): void {
  order.state = state;
  if (state === 'done' && order.type === 'Update') applyUpdate(world, order);
  order.resource.state = resourceStateFor(order);
  world.touch(order);
  world.touch(order.resource);
  announceOrder(world, order);
}

export function approveOrder(world: World, order: Order): void {
  const today = world.clock.dayOf(world.clock.now());
  const startsLater = order.startDate !== null && order.startDate > today;
  moveOrder(world, order, startsLater ? 'pending-start-date' : 'executing');
  // Waldur needs no agent to change options, and finishes such an order by itself.
  if (!startsLater && changesOnlyOptions(order)) moveOrder(world, order, 'done');
}

/** A provider may add `new_options` to any order as it approves, which leaves the order its kind. */
function changesOnlyOptions({ type, attributes }: Order): boolean {
  return (
    type === 'Update' &&
    !('old_limits' in attributes) &&
    optionsChange.safeParse(attributes).success
  );
}

/** Waldur finds the order through its resource, and gives up in silence when two match. */
export function finishOrder(world: World, order: Order): void {
  const executing = order.resource.orders.filter(
    (other) => other.type === order.type && other.state === 'executing',
  );
  if (executing.length === 1) moveOrder(world, order, 'done');
}

function applyUpdate(world: World, { resource, limits, plan, attributes }: Order): void {
  if (Object.keys(limits).length > 0) resource.limits = { ...limits };
  if (plan && plan !== resource.plan) startPlanPeriod(world, resource, plan);
  Object.assign(resource.options, optionsChange.safeParse(attributes).data?.new_options);
}

function resourceStateFor({ type, state, resource }: Order): ResourceState {
  switch (state) {
    case 'executing':
      return WHILE_EXECUTING[type];
    case 'done':
      return type === 'Terminate' ? 'Terminated' : 'OK';
    case 'erred':
      return resourceStateAfterError(type, resource);
    case 'rejected':
    case 'canceled':
      return type === 'Create' || type === 'Restore' ? 'Terminated' : 'OK';
    default:
      return resource.state;
  }
}

function resourceStateAfterError(type: OrderType, resource: Resource): ResourceState {
  if (type === 'Terminate') return 'OK';
  return type === 'Create' && resource.backendId === '' ? 'Terminated' : 'Erred';
}
