import { z } from 'zod';
import { equals, uuidOf } from '../http/filters.js';
import { list, type Listing } from '../http/listing.js';
import { type Answer, NO_CONTENT, ok } from '../http/messages.js';
import { invalid, requirePermission } from '../http/refusal.js';
import { type Call, lookUp, parseBody, referenced, type Routes, uuidField } from '../http/route.js';
import { mayRunAgent } from '../model/access.js';
import type { Identity, JsonObject, Processor, Service } from '../model/records.js';
import { store, type World } from '../model/world.js';
import { stampFields } from './fields.js';

const IDLE_AFTER_MS = 10 * 60_000;
const OLD_OFFERING_TYPES = ['Marketplace.Slurm'];
const NEWER_OFFERING_TYPES = [
  ...OLD_OFFERING_TYPES,
  'Marketplace.Script',
  'Marketplace.Basic',
  'OpenStack.Tenant',
];

const name = z.string().min(1).max(150);
const identityBody = z.object({
  offering: uuidField,
  name,
  version: z.string().max(100).nullish(),
  last_restarted: z.iso.datetime({ offset: true }).optional(),
  dependencies: z.unknown().optional(),
  config_file_path: z.string().max(150).nullish(),
  config_file_content: z.string().nullish(),
});
const serviceBody = z.object({ name, mode: z.string().max(100).nullable().default(null) });
const processorBody = z.object({
  name,
  backend_type: z.string().min(1).max(100),
  backend_version: z.string().max(100).nullable().default(null),
});

function renderService(world: World, service: Service): JsonObject {
  const lastRuns = service.processors.map((row) => row.lastRun.getTime());
  const silenceMs = world.clock.now().getTime() - Math.max(service.modified.getTime(), ...lastRuns);
  return {
    ...stampFields(world, 'marketplace-site-agent-services', service),
    name: service.name,
    mode: service.mode,
    state: silenceMs < IDLE_AFTER_MS ? 'Active' : 'Idle',
  };
}

function renderProcessor(world: World, processor: Processor): JsonObject {
  return {
    ...stampFields(world, 'marketplace-site-agent-processors', processor),
    name: processor.name,
    last_run: processor.lastRun,
    backend_type: processor.backendType,
    backend_version: processor.backendVersion,
  };
}

const IDENTITIES: Listing<Identity> = {
  render: (world, row) => ({
    ...row.details,
    ...stampFields(world, 'marketplace-site-agent-identities', row),
    offering: row.offering.uuid,
    name: row.name,
    services: row.services.map((service) => renderService(world, service)),
  }),
  filters: { name: equals((row) => row.name), offering_uuid: uuidOf((row) => row.offering) },
  ignoresField: true,
};

export function findIdentity(call: Call): Identity {
  return lookUp(call, call.world.identities, (row) => mayRunAgent(call.user, row.offering));
}

function readIdentity(call: Call): Pick<Identity, 'offering' | 'name' | 'details'> {
  const { world, user } = call;
  const { offering: offeringUuid, name, ...details } = parseBody(call, identityBody);
  const offering = referenced(world.offerings, 'offering', offeringUuid);
  if (!(world.isNewer ? NEWER_OFFERING_TYPES : OLD_OFFERING_TYPES).includes(offering.type)) {
    throw invalid('offering', 'An offering of this type cannot have an agent.');
  }
  requirePermission(mayRunAgent(user, offering));
  return { offering, name, details };
}

function createIdentity(call: Call): Answer {
  const { world } = call;
  const identity = store(world.identities, {
    ...world.stamp(),
    ...readIdentity(call),
    services: [],
  });
  return { status: 201, body: IDENTITIES.render(world, identity) };
}

function replaceIdentity(call: Call): Answer {
  const identity = findIdentity(call);
  const replacement = readIdentity(call);
  if (call.world.isNewer && replacement.offering !== identity.offering) {
    throw invalid('offering', 'The offering cannot be changed.');
  }
  call.world.touch(Object.assign(identity, replacement));
  return ok(IDENTITIES.render(call.world, identity));
}

function deleteIdentity(call: Call): Answer {
  const { world } = call;
  const identity = findIdentity(call);
  const consumer = world.events.consumers.get(identity);
  if (consumer) world.events.removeConsumer(consumer);
  for (const service of identity.services) world.services.delete(service.uuid);
  world.identities.delete(identity.uuid);
  return NO_CONTENT;
}

function registerService(call: Call): Answer {
  const { world } = call;
  const identity = findIdentity(call);
  const body = parseBody(call, serviceBody);
  const existing = identity.services.find((row) => row.name === body.name);
  const service =
    existing ?? store(world.services, { ...world.stamp(), ...body, identity, processors: [] });
  if (!existing) identity.services.push(service);
  world.touch(Object.assign(service, body));
  return {
    status: existing ? 200 : 201,
    body: {
      ...renderService(world, service),
      identity: identity.uuid,
      identity_name: identity.name,
      processors: service.processors.map((row) => renderProcessor(world, row)),
    },
  };
}

function registerProcessor(call: Call): Answer {
  const { world, user } = call;
  const service = lookUp(call, world.services, (row) => mayRunAgent(user, row.identity.offering));
  const body = parseBody(call, processorBody);
  const run = {
    backendType: body.backend_type,
    backendVersion: body.backend_version,
    lastRun: world.clock.now(),
  };
  const existing = service.processors.find((row) => row.name === body.name);
  const processor = Object.assign(existing ?? { ...world.stamp(), name: body.name }, run);
  if (!existing) service.processors.push(processor);
  return {
    status: existing ? 200 : 201,
    body: {
      ...renderProcessor(world, processor),
      service: service.uuid,
      service_name: service.name,
    },
  };
}

export const identityRoutes: Routes = {
  'GET marketplace-site-agent-identities/': (call) => {
    const all = [...call.world.identities.values()];
    return list(
      call,
      all.filter((row) => mayRunAgent(call.user, row.offering)),
      IDENTITIES,
    );
  },
  'GET marketplace-site-agent-identities/{uuid}/': (call) =>
    ok(IDENTITIES.render(call.world, findIdentity(call))),
  'POST marketplace-site-agent-identities/': createIdentity,
  'PUT marketplace-site-agent-identities/{uuid}/': replaceIdentity,
  'DELETE marketplace-site-agent-identities/{uuid}/': deleteIdentity,
  'POST marketplace-site-agent-identities/{uuid}/register_service/': registerService,
  'POST marketplace-site-agent-services/{uuid}/register_processor/': registerProcessor,
};
