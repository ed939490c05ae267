import type { CommonSettings, Component, TeamRules } from '../sdk/index.js';
import type { WaldurClient } from '../waldur/client.js';
import type { Logger } from '../waldur/logger.js';
import type { OfferingRow } from '../waldur/offerings.js';
import type { TokenRights } from '../waldur/rights.js';
import type { Ledger } from './ledger.js';
import type { RemovalGuard } from './members/guard.js';
import type { IsProtected } from './members/protected-users.js';

/** All that one look at an offering works with. */
export interface Pass {
  readonly waldur: WaldurClient;
  readonly rights: TokenRights;
  readonly offering: OfferingRow;
  /** The service provider that the offering belongs to, if the token can see it. */
  readonly providerUuid: () => Promise<string | undefined>;
  readonly components: readonly Component[];
  readonly settings: CommonSettings;
  readonly teams: TeamRules | undefined;
  readonly guard: RemovalGuard;
  readonly isProtected: IsProtected;
  readonly exposeErrorDetails: boolean;
  readonly log: Logger;
  readonly ledger: Ledger;
}

/** Up to this many objects are read one by one; for more, one list of all is cheaper. */
export const FEW = 5;

export function offersComponent({ offering }: Pass, type: string): boolean {
  return offering.components.some((component) => component.type === type);
}
