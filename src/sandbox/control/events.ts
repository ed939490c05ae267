import { announce } from '../messaging/announce.js';
import type { EventType } from '../messaging/records.js';
import { requestImport } from '../model/imports.js';
import type { ImportRequest, JsonObject, Offering, Resource, User } from '../model/records.js';
import { newUuid } from '../model/uuid.js';
import type { World } from '../model/world.js';

export interface EventControl {
  requestImport(offering: Offering): ImportRequest;
  requestOfferingSync(offering: Offering): void;
  /** Gives the offering a periodic usage policy if it has none. Verdicts are in `commandResults`. */
  publishPeriodicLimits(resource: Resource, settings: JsonObject, overrides?: JsonObject): void;
  /** Sends the text as it is, valid or not. */
  publishRaw(offering: Offering, type: EventType, body: string): void;
  /** Removes the user's subscriptions, queues and broker logins, as when their token expires. */
  dropSubscriptions(user: User): void;
  loseEvents(isOn?: boolean): void;
  /** Resolves once the broker has taken, or failed to take, all that was sent so far. */
  flushEvents(): Promise<void>;
}

export function eventControl(world: World, operator: User): EventControl {
  const { events } = world;
  return {
    requestImport: requestImport.bind(null, world),
    requestOfferingSync(offering) {
      announce(world, offering, 'offering_resources_sync', {
        requested_by_user_uuid: operator.uuid,
      });
    },
    publishPeriodicLimits({ offering, uuid, backendId }, settings, overrides) {
      offering.policyUuid ??= newUuid();
      announce(world, offering, 'resource_periodic_limits', {
        action: 'apply_periodic_settings',
        resource_uuid: uuid,
        backend_id: backendId,
        policy_uuid: offering.policyUuid,
        timestamp: world.clock.now().toISOString().replace('Z', '000'),
        settings,
        ...overrides,
      });
    },
    publishRaw(offering, type, body) {
      events.publish({ offering, type, body, consumerBody: body });
    },
    dropSubscriptions(user) {
      for (const subscription of events.subscriptions.values()) {
        if (subscription.user === user) events.removeSubscription(subscription);
      }
      for (const consumer of events.consumers.values()) {
        if (consumer.user === user) events.removeConsumer(consumer);
      }
    },
    loseEvents(isOn = true) {
      events.isLosingEvents = isOn;
    },
    flushEvents: () => events.flush(),
  };
}
