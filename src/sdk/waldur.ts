import { z } from 'zod';
import type { WaldurClient } from '../waldur/client.js';
import { hasStatus } from '../waldur/errors.js';
import { fieldsOf, Uuid } from '../waldur/fields.js';

/** A Waldur's REST API, with sign-in, paging, timeouts and retries. Paths are below `/api/`. */
export type WaldurApi = Pick<
  WaldurClient,
  'get' | 'list' | 'send' | 'sendOnce' | 'ask' | 'create' | 'urlOf'
>;

export interface RemoteAddress {
  readonly url: string;
  readonly token: string;
  readonly verifyTls: boolean;
}

export interface RemoteSubscription {
  /** A `ws://` or `wss://` address. */
  readonly brokerUrl: string;
  /** As the configuration spells it, since the agent's identity there is named after it. */
  readonly offeringUuid: string;
  /** By object type. Each gets the parsed JSON, and is acknowledged when it resolves. */
  readonly handlers: Partial<
    Record<'order' | 'offering_user' | 'resource', (body: unknown) => Promise<void>>
  >;
  /** Events may have been missed until now. */
  readonly onSubscribed: () => void;
}

/** Another Waldur than the offering's own, reached through the site's proxy. */
export interface RemoteWaldur {
  readonly api: WaldurApi;
  /** Stays subscribed, through any outage, until the signal. */
  follow(subscription: RemoteSubscription, signal: AbortSignal): Promise<void>;
  /** Throws unless that address speaks STOMP. */
  probeBroker(url: string): Promise<void>;
}

/** Waldur leaves out the last two before 8.1, which is not the same as null. */
export const ProjectDetails = z.object({
  uuid: Uuid,
  oecd_fos_2007_code: z.string().nullish(),
  is_industry: z.boolean().nullish(),
  science_sub_domain_code: z.string().nullish(),
  end_date_updated_at: z.string().nullish(),
});
export type ProjectDetails = z.infer<typeof ProjectDetails>;

const FEW_PROJECTS = 5;

export async function readProjectDetails(
  waldur: WaldurApi,
  providerUuid: string | undefined,
  uuids: readonly string[],
): Promise<Map<string, ProjectDetails>> {
  if (providerUuid === undefined) return new Map();
  const path = `marketplace-service-providers/${providerUuid}/projects/`;
  const distinct = [...new Set(uuids)];
  const lists = (distinct.length > FEW_PROJECTS ? [undefined] : distinct).map((query) =>
    waldur.list(path, ProjectDetails, { query, field: fieldsOf(ProjectDetails) }),
  );
  try {
    return new Map((await Promise.all(lists)).flat().map((row) => [row.uuid, row]));
  } catch (error) {
    if (hasStatus(error, 403, 404)) return new Map();
    throw error;
  }
}
