import { z } from 'zod';
import { Uuid } from '../waldur/fields.js';
import { OPEN_ORDER_STATES } from '../waldur/orders.js';
import type { Target } from '../waldur/targets.js';
import { PeriodicLimitsEvent, type PeriodicCommand } from './periodic-limits.js';

/** An event only says where to look. What it claims is never acted on, so it may be late or repeat. */
interface Hint {
  readonly kind: 'hint';
  /** Empty for an event that concerns nothing the agent manages. */
  readonly targets: readonly Target[];
  /** Waldur can publish a change before REST shows it, so finding nothing deserves another look. */
  readonly mayBeEarly: boolean;
}

export type Message = Hint | PeriodicCommand;

function hint(target: Target | undefined, mayBeEarly = true): Hint {
  return { kind: 'hint', targets: target ? [target] : [], mayBeEarly };
}

const OrderEvent = z
  .object({ order_uuid: Uuid, order_state: z.string().nullish() })
  .transform(({ order_uuid: uuid, order_state: state }) => {
    const isOpen = !state || OPEN_ORDER_STATES.includes(state);
    // `executing` mostly echoes our own approval.
    return hint(isOpen ? { kind: 'order', uuid } : undefined, state !== 'executing');
  });

const ProjectEvent = z
  .object({ project_uuid: Uuid })
  .transform(({ project_uuid: uuid }) => hint({ kind: 'project', uuid }));

const ResourceEvent = z
  .object({ resource_uuid: Uuid })
  .transform(({ resource_uuid: uuid }) => hint({ kind: 'resource', uuid }));

const OfferingUserEvent = z
  .object({ user_uuid: Uuid, action: z.string().nullish() })
  .transform(({ user_uuid: uuid, action }) =>
    hint(action === 'attribute_update' ? undefined : { kind: 'user', uuid }),
  );

const ImportEvent = z.object({}).transform(() => hint({ kind: 'imports' }));

const OfferingSyncEvent = z.object({}).transform((): Hint => ({
  kind: 'hint',
  targets: [{ kind: 'lost-allocations' }, { kind: 'members' }, { kind: 'orders' }],
  mayBeEarly: false,
}));

const EVENTS = {
  order: OrderEvent,
  user_role: ProjectEvent,
  resource: ResourceEvent,
  service_account: ProjectEvent,
  course_account: ProjectEvent,
  offering_user: OfferingUserEvent,
  importable_resources: ImportEvent,
  offering_resources_sync: OfferingSyncEvent,
  resource_periodic_limits: PeriodicLimitsEvent,
};

export type ObjectType = keyof typeof EVENTS;

const Typed = z.object({ object_type: z.string() });

/**
 * `types` are those that the queue carries; where there are several, the body names its own. Gives
 * an error for a malformed body, without quoting it, since it can describe a person.
 */
export function parseMessage(types: readonly ObjectType[], json: unknown): Message | Error {
  const named = Typed.safeParse(json).data?.object_type;
  const type = types.length === 1 ? types[0] : types.find((one) => one === named);
  if (type === undefined) return new Error('its object_type is not one that the agent asked for');
  const { data, error } = EVENTS[type].safeParse(json);
  const fields = error?.issues.map((issue) => issue.path.join('.') || 'body');
  return data ?? new Error(`missing or invalid: ${fields?.join(', ') ?? ''}`);
}
