import { onTestFinished } from 'vitest';
import { isOpen } from '../../src/sandbox/model/orders.js';
import { limitComponent } from './config-file.js';
import { createScene } from './scene.js';
import { startWaldur } from './waldur.js';

const COMPONENTS = {
  node_hours: limitComponent({
    target_components: { gpu_hours: { factor: 5 }, storage_gb_hours: { factor: 10 } },
  }),
};

/** What B's offering must have for these components of A. */
function targetComponentsOf(components) {
  const billing = Object.entries(components).flatMap(([type, component]) => {
    const targets = Object.keys(component.target_components ?? {});
    return (targets.length > 0 ? targets : [type]).map((name) => [name, component.accounting_type]);
  });
  return [...new Map(billing)].map(([type, billingType]) => ({ type, billingType }));
}

function targetEventSettings(rabbit) {
  return {
    target_stomp_enabled: true,
    target_websocket_use_tls: false,
    target_stomp_ws_host: '127.0.0.1',
    target_stomp_ws_port: rabbit.webStompPort,
    target_stomp_ws_path: rabbit.webStompPath,
  };
}

async function startTarget({ version, rabbit, target }, components) {
  const b = await startWaldur({ version, broker: rabbit?.broker });
  onTestFinished(() => b.stop());
  const offering = b.addOffering({ components: targetComponentsOf(components), ...target });
  return { b, target: offering, consumer: b.addConsumer() };
}

/**
 * A scene whose Waldur is A, and whose backend is a second Waldur, B. It takes the options of
 * `createScene`, and `version` (of both), `target` (for B's offering) and `bridge` (whether the
 * username backend is the identity bridge). With `rabbit`, the events of both are on.
 */
export async function createFederation(options = {}) {
  const { version, rabbit, bridge = false, components = COMPONENTS } = options;
  const { b, target, consumer } = await startTarget(options, components);
  const scene = await createScene({
    ...options,
    components,
    waldur: { version, ...options.waldur },
    keys: {
      backend_type: 'waldur',
      order_processing_backend: 'waldur',
      membership_sync_backend: 'waldur',
      reporting_backend: 'waldur',
      ...(bridge && { username_management_backend: 'waldur-identity-bridge' }),
      backend_settings: {
        target_api_url: `${b.url}/api/`,
        target_api_token: consumer.token,
        target_offering_uuid: target.uuid,
        target_customer_uuid: consumer.customer.uuid,
        identity_bridge_source: 'isd:test',
        ...(rabbit && targetEventSettings(rabbit)),
        ...options.settings,
      },
      ...options.keys,
    },
  });

  /** Takes B's provider through the given order, or all open ones. Gives those orders. */
  function settleOnB(order, settle) {
    const orders = order ? [order] : [...b.world.orders.values()].filter(isOpen);
    if (orders.length === 0) throw new Error('B has no open order.');
    for (const one of orders) {
      if (one.state !== 'executing') b.approveOrder(one);
      settle(one);
    }
    return orders;
  }

  const finishOnB = (order = undefined) => settleOnB(order, (one) => b.moveOrder(one, 'done'));
  const limits = Object.fromEntries(Object.keys(components).map((type) => [type, 100]));
  const order = (extra = {}) => scene.order({ limits: { ...limits }, ...extra });

  return {
    ...scene,
    b,
    target,
    consumer,
    order,
    finishOnB,
    failOnB: (errorMessage: string) =>
      settleOnB(undefined, (one) => b.moveOrder(Object.assign(one, { errorMessage }), 'erred')),
    /** B's side of a resource of A. */
    onB: (resource) => b.world.resources.get(resource.backendId.replaceAll('-', '')),

    /** Orders an allocation and sees it through on both sides. Gives A's resource. */
    async provision(extra = {}) {
      const placed = order(extra);
      await scene.pass('orders');
      finishOnB();
      const { failures } = await scene.pass('orders');
      if (placed.state !== 'done') throw new Error(`The order is ${placed.state}: ${failures}`);
      return placed.resource;
    },
  };
}
