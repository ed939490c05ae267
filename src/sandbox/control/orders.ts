import { approveOrder, moveOrder, type OrderOptions, placeOrder } from '../model/orders.js';
import type { JsonObject, Limits, Order, OrderState, Plan, Resource } from '../model/records.js';
import { createResource, type ResourceOptions } from '../model/resources.js';
import type { World } from '../model/world.js';

type CreateOptions = Omit<ResourceOptions, 'state'> & OrderOptions;
type RenewalOptions = OrderOptions & { endDate: string; months: number; limits?: Limits };

export interface OrderControl {
  /** The new resource is `order.resource`. */
  orderCreate(options: CreateOptions): Order;
  orderUpdate(resource: Resource, limits: Limits, options?: OrderOptions): Order;
  orderRenewal(resource: Resource, options: RenewalOptions): Order;
  orderPlanSwitch(resource: Resource, plan: Plan, options?: OrderOptions): Order;
  orderOptionsChange(resource: Resource, newOptions: JsonObject, options?: OrderOptions): Order;
  orderTerminate(resource: Resource, options?: OrderOptions): Order;
  orderRestore(resource: Resource, options?: OrderOptions): Order;
  /** An order meant for `resource` that points at a new, blank one instead. */
  orderShadow(
    resource: Resource,
    type: 'Update' | 'Terminate',
    options?: OrderOptions & { limits?: Limits },
  ): Order;
  /** Approval by a person. */
  approveOrder(order: Order): void;
  /** Any other move, such as a cancellation or the arrival of the start date. */
  moveOrder(order: Order, state: OrderState): void;
}

export function orderControl(world: World): OrderControl {
  const place = placeOrder.bind(null, world);
  return {
    orderCreate({ state, startDate, requestComment, ...options }) {
      const resource = createResource(world, options);
      return place('Create', resource, {
        state,
        startDate,
        requestComment,
        attributes: resource.attributes,
      });
    },
    orderUpdate: (resource, limits, options) =>
      place('Update', resource, options, { limits, attributes: { old_limits: resource.limits } }),
    orderRenewal: (resource, options) =>
      place('Update', resource, options, {
        limits: options.limits,
        attributes: {
          action: 'renew',
          old_limits: resource.limits,
          old_end_date: resource.endDate,
          new_end_date: options.endDate,
          extension_months: options.months,
        },
      }),
    orderPlanSwitch: (resource, plan, options) => place('Update', resource, options, { plan }),
    orderOptionsChange: (resource, newOptions, options) =>
      place('Update', resource, options, {
        limits: {},
        attributes: { old_options: { ...resource.options }, new_options: newOptions },
      }),
    orderTerminate: (resource, options) => place('Terminate', resource, options, { limits: {} }),
    orderRestore: (resource, options) => place('Restore', resource, options),
    orderShadow({ offering, project }, type, options) {
      const shadow = createResource(world, { offering, project, name: '' });
      return place(type, shadow, options, { limits: options?.limits });
    },
    approveOrder: approveOrder.bind(null, world),
    moveOrder: moveOrder.bind(null, world),
  };
}
