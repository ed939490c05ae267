import { randomBytes } from 'node:crypto';
import { Decimal } from 'decimal.js';
import { expect, onTestFinished } from 'vitest';
import { note } from './report.js';
import { dashed, hex, IS_LIVE, isOpen, PATIENCE_MS, waitFor } from './rest.js';
import { openSites } from './sites.js';

export const SCENARIO_TIMEOUT_MS = 6 * PATIENCE_MS;
export const QUICK_POLLING = {
  WALDUR_SITE_AGENT_ORDER_PROCESS_PERIOD_MINUTES: IS_LIVE ? '0.05' : '0.005',
};

/** Small limits for each component of A that takes one. */
function limitsOf(components, amount: number) {
  const limited = Object.entries(components).filter(([, one]) => one.accounting_type === 'limit');
  return Object.fromEntries(limited.map(([type, one]) => [type, (one.min_value ?? 0) + amount]));
}

function convert(components, limits) {
  const sums = {};
  for (const [type, value] of Object.entries(limits)) {
    const targets = Object.entries(components[type].target_components ?? {});
    for (const [name, target] of targets.length > 0 ? targets : [[type]]) {
      sums[name] = new Decimal(value).times(target?.factor ?? 1).plus(sums[name] ?? 0);
    }
  }
  return Object.fromEntries(
    Object.entries(sums).map(([name, sum]) => [name, sum.trunc().toNumber()]),
  );
}

/** Each chore is tried, whatever became of those before it. */
async function doAll(chores) {
  const failures = [];
  for (const chore of chores) await chore().catch(({ message }) => failures.push(message));
  if (failures.length > 0) throw new Error(`Cleaning up failed: ${failures.join('; ')}`);
}

/**
 * What one scenario works with. It knows the Waldurs by their REST API alone. When the scenario
 * ends, however it does, its resources are terminated and the project that it caused on B is deleted.
 */
export async function openHarness(rabbit) {
  const sites = await openSites(rabbit);
  const { a, b, entry, settings } = sites;
  const name = `federation-test-${randomBytes(4).toString('hex')}`;
  const project = await a.get(`projects/${hex(sites.projectUuid)}/`);

  const resourcesOn = (side, offeringUuid) =>
    side.list('marketplace-resources/', { offering_uuid: hex(offeringUuid), name_exact: name });
  const resourcesOnB = () => resourcesOn(b, settings.target_offering_uuid);
  const projectsOnB = () =>
    b.list('projects/', {
      customer: hex(settings.target_customer_uuid),
      backend_id: `${dashed(project.customer_uuid)}_${dashed(project.uuid)}`,
    });
  const olderProjects = (await projectsOnB()).map(({ uuid }) => uuid);

  async function retireAll(label, side, offeringUuid) {
    for (const { uuid, state } of await resourcesOn(side, offeringUuid)) {
      if (state === 'Terminated') continue;
      await side.retire(uuid);
      note(`Clean-up: terminated resource ${uuid} on ${label}`);
    }
  }

  async function deleteNewProjects() {
    for (const { uuid } of await projectsOnB()) {
      if (olderProjects.includes(uuid)) continue;
      await b.remove(`projects/${uuid}/`);
      note(`Clean-up: deleted project ${uuid} on B`);
    }
  }

  async function stopAgents() {
    const logs = (await sites.stopAgents()).flatMap((ending) => ending.logs);
    const complaints = logs.filter(({ level }) => level !== 'info').map(({ event }) => event);
    for (const complaint of new Set(complaints)) note(`The agent said: ${complaint}`);
  }

  onTestFinished(
    () =>
      doAll([
        stopAgents,
        () => retireAll('B', b, settings.target_offering_uuid),
        () => retireAll('A', a, entry.waldur_offering_uuid),
        deleteNewProjects,
      ]),
    SCENARIO_TIMEOUT_MS,
  );

  /** Approves for the consumer, if A asks for that. The provider's part is the agent's. */
  async function placed(uuid) {
    const order = await a.order(uuid);
    if (order.state === 'pending-consumer') await a.advance(order);
    note(`Placed ${order.type} order ${uuid} on A`);
    return order;
  }

  async function orderCreate(limits) {
    const path = `marketplace-public-offerings/${hex(entry.waldur_offering_uuid)}/`;
    const [offering, [plan]] = await Promise.all([a.get(path), a.get(`${path}plans/`)]);
    const links = { offering: offering.url, plan: plan.url, project: project.url };
    const body = { ...links, limits, attributes: { name }, accepting_terms_of_service: true };
    return placed((await a.post('marketplace-orders/', body)).uuid);
  }

  /** Waits until the agent has passed an order on, and gives B's. A's must not end before it. */
  async function submitted({ uuid, type }) {
    const onA = await waitFor(
      `order ${uuid} to reach B`,
      () => a.order(uuid),
      (seen) => seen.backend_id || !isOpen(seen),
    );
    expect(onA.state, onA.error_message).toBe('executing');
    const onB = await b.order(onA.backend_id);
    expect(onB.type).toBe(type);
    note(`The agent placed order ${onB.uuid} on B, which is ${onB.state}`);
    return onB;
  }

  async function finishOnB({ uuid }) {
    expect((await b.finish(uuid)).state).toBe('done');
    note(`Finished order ${uuid} on B`);
  }

  /** Waits for an order to end on A, where only `done` will do. Gives the resource on both sides. */
  async function done({ uuid }) {
    const order = await waitFor(
      `order ${uuid} to end`,
      () => a.order(uuid),
      (seen) => !isOpen(seen),
    );
    expect(order.state, order.error_message).toBe('done');
    const onA = await a.resource(order.marketplace_resource_uuid);
    const onB = await b.resource(onA.backend_id);
    note(`Order ${uuid} is done on A. The resource is ${onA.state} on A and ${onB.state} on B`);
    return { onA, onB };
  }

  return {
    ...sites,
    resourcesOnB,
    projectsOnB,
    limits: (amount: number) => limitsOf(entry.backend_components, amount),
    converted: (limits) => convert(entry.backend_components, limits),
    orderCreate,
    async orderChange({ uuid }, action: 'update_limits' | 'terminate', body = {}) {
      return placed((await a.post(`marketplace-resources/${uuid}/${action}/`, body)).order_uuid);
    },
    submitted,
    finishOnB,
    done,
    /** Takes an order through B and back, while an agent runs. */
    async seeThrough(order) {
      await finishOnB(await submitted(order));
      return done(order);
    },
  };
}
