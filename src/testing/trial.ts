import assert from 'node:assert/strict';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Job } from '../config/backends.js';
import { loadConfig } from '../config/load.js';
import { createHost } from '../daemon/host.js';
import { createLogging } from '../daemon/logging.js';
import { preview } from '../daemon/preview.js';
import { Reconciler } from '../daemon/reconciler.js';
import { Site } from '../daemon/site.js';
import { registry } from '../registry/registry.js';
import type {
  Offering,
  OfferingUser,
  Order,
  Project,
  Resource,
  Sandbox,
} from '../sandbox/index.js';
import {
  asError,
  type Allocation,
  type Backend,
  type BackendContext,
  type Limits,
  type Observation,
  type Provisioner,
} from '../sdk/index.js';
import type { Rig, Subject } from './subject.js';

const MOST_PASSES = 4;

/** The real agent between a simulated Waldur and the backend under test, for one check. */
export class Trial {
  /** A check may replace this, to come between the agent and the backend's writes. */
  aroundApply: (apply: Provisioner['apply']) => Provisioner['apply'] = (apply) => apply;
  backend: Backend = {};
  readonly #offering: Offering;
  readonly #lastObserved = new Map<string, Allocation>();
  #site: Promise<Site> | undefined;

  constructor(
    readonly subject: Subject,
    readonly rig: Rig,
    readonly waldur: Sandbox,
    readonly folder: string,
  ) {
    const components = Object.keys(subject.components).map((type) => ({ type }));
    this.#offering = waldur.addOffering({ components });
  }

  limits(amount: number): Limits {
    return Object.fromEntries(Object.keys(this.subject.components).map((type) => [type, amount]));
  }

  /** A project led by `lead`. Its name has a grant number, in the form that funding portals use. */
  project(title: string, lead: string): Project {
    const number = this.waldur.world.projects.size + 1;
    const name = `Call / G${number} / ${title}`;
    const project = this.waldur.addProject({ name, slug: `project-${number}`, description: title });
    this.join(project, lead, 'PROJECT.MANAGER');
    return project;
  }

  join(project: Project, username: string, role?: string): OfferingUser {
    const user = this.waldur.addUser({ username });
    return this.waldur.addMember({ offering: this.#offering, project, user, username, role });
  }

  order(project: Project, name = 'Allocation'): Order {
    const order = this.waldur.orderCreate({
      offering: this.#offering,
      project,
      name,
      limits: this.limits(100),
    });
    order.resource.slug = `allocation-${this.waldur.world.resources.size}`;
    return order;
  }

  /** Gives what failed. */
  async pass(job: Job): Promise<string[]> {
    const reconciler = new Reconciler(await this.#open(), []);
    return (await reconciler.run([{ kind: job }], 'pass')).failures;
  }

  async finish(order: Order): Promise<Resource> {
    const failures: string[] = [];
    for (let passes = 0; passes < MOST_PASSES && order.state !== 'done'; passes++) {
      if (passes > 0) await this.rig.settle?.();
      failures.push(...(await this.pass('orders')));
    }
    assert.equal(
      order.state,
      'done',
      `The ${order.type} order is ${order.state}: ${failures.join('; ')}`,
    );
    return order.resource;
  }

  /** The membership and report passes, which must not fail. */
  async sync(): Promise<void> {
    assert.deepEqual(await this.pass('members'), []);
    if (this.backend.meter) assert.deepEqual(await this.pass('usage'), []);
  }

  async plan(): Promise<unknown[]> {
    const { changes, errors } = await preview(await this.#open());
    return [...changes, ...errors];
  }

  /** Asks the backend about the resource as the agent last did. */
  async look({ uuid }: Resource): Promise<Observation> {
    const allocation = this.#lastObserved.get(uuid);
    assert.ok(allocation, 'The agent has not looked at the allocation');
    try {
      const [seen] = (await this.backend.provisioner?.observe([allocation])) ?? [];
      return seen ?? { state: 'absent' };
    } catch (thrown) {
      return { state: 'unreadable', error: asError(thrown) };
    }
  }

  async membersOf(resource: Resource): Promise<string[]> {
    const seen = await this.look(resource);
    assert.ok(seen.state === 'present', `The allocation is ${seen.state}`);
    return seen.members.toSorted();
  }

  #open(): Promise<Site> {
    return (this.#site ??= this.#load());
  }

  async #load(): Promise<Site> {
    const { folder, subject } = this;
    const path = join(folder, 'config.yaml');
    await writeFile(path, JSON.stringify({ offerings: [this.#entry()] }), { mode: 0o600 });
    const plugin = {
      ...subject.plugin,
      create: (context: BackendContext) => this.#create(context),
    };
    const backends = { names: [plugin.name], load: () => Promise.resolve(plugin) };
    const { config, problems } = await loadConfig(path, { ...registry, backends });
    const offering = config?.offerings[0];
    const errors = problems.filter(({ severity }) => severity !== 'warning');
    assert.ok(offering && errors.length === 0, errors.map(({ message }) => message).join(' '));
    const logging = createLogging({ level: 'CRITICAL', output: 'stderr', secrets: [] });
    const host = createHost(join(folder, 'state'), logging, { RUNTIME_DIRECTORY: folder });
    return new Site(config, offering, 'conformance', host);
  }

  #entry(): unknown {
    const { plugin, components } = this.subject;
    const plain = { label: 'Component', measured_unit: 'units', accounting_type: 'limit' };
    const entries = Object.entries(components).map(
      ([type, keys]) => [type, { ...plain, ...keys }] as const,
    );
    return {
      name: plugin.name,
      waldur_api_url: this.waldur.url,
      waldur_api_token: this.waldur.tokens.owner,
      waldur_offering_uuid: this.#offering.uuid,
      backend_type: plugin.name,
      order_processing_backend: plugin.name,
      membership_sync_backend: plugin.name,
      reporting_backend: plugin.provides.includes('meter') ? plugin.name : '',
      backend_settings: this.rig.settings,
      backend_components: Object.fromEntries(entries),
    };
  }

  #create(context: BackendContext): Backend {
    this.backend = this.subject.plugin.create(context);
    const { provisioner: inner } = this.backend;
    assert.ok(inner, 'The suite is for a backend that has a provisioner');
    const provisioner: Provisioner = {
      teams: inner.teams,
      ready: inner.ready?.bind(inner),
      takenIds: inner.takenIds?.bind(inner),
      memberKeys: inner.memberKeys?.bind(inner),
      apply: (changes) => this.aroundApply(inner.apply.bind(inner))(changes),
      observe: (allocations) => {
        for (const allocation of allocations) this.#lastObserved.set(allocation.uuid, allocation);
        return inner.observe(allocations);
      },
    };
    return { ...this.backend, provisioner };
  }
}
