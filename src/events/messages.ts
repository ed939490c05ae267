import { z } from 'zod';
import { Uuid } from '../waldur/fields.js';
import { OPEN_ORDER_STATES } from '../waldur/orders.js';
import type { Target } from '../waldur/targets.js';

/** An event only says where to look. What it claims is never acted on, so it may be late or repeat. */
export interface Hint {
  readonly kind: 'hint';
  /** Missing for an event that concerns nothing the agent manages. */
  readonly target: Target | undefined;
  /** Waldur can publish a change before REST shows it, so finding nothing deserves another look. */
  readonly mayBeEarly: boolean;
}

export type Message = Hint;

function hint(target: Target | undefined, mayBeEarly = true): Hint {
  return { kind: 'hint', target, mayBeEarly };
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

const EVENTS = {
  order: OrderEvent,
  user_role: ProjectEvent,
  resource: ResourceEvent,
  service_account: ProjectEvent,
  course_account: ProjectEvent,
  offering_user: OfferingUserEvent,
};

export type ObjectType = keyof typeof EVENTS;

/** An error for a malformed body. It does not quote the body, which can describe a person. */
export function parseMessage(type: ObjectType, body: string): Message | Error {
  let json: unknown;
  try {
    json = JSON.parse(body);
  } catch {
    return new Error('it is not JSON');
  }
  const { data, error } = EVENTS[type].safeParse(json);
  const fields = error?.issues.map((issue) => issue.path.join('.') || 'body');
  return data ?? new Error(`missing or invalid: ${fields?.join(', ') ?? ''}`);
}
