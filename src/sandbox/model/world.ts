import type { EventBus } from '../messaging/bus.js';
import type { Clock } from './clock.js';
import { Credentials } from './credentials.js';
import type * as records from './records.js';
import { newUuid } from './uuid.js';

const BUILT_IN_ROLES = ['CUSTOMER.OWNER', 'PROJECT.ADMIN', 'PROJECT.MANAGER', 'PROJECT.MEMBER'];

export type ServerVersion = '8.0.5' | '8.1.2';

/** Behaviour that differs between installations. It may be changed while the server runs. */
export interface Settings {
  latencyMs: number;
  /** Whether the offering manager's role may change offering users. */
  managerMayUpdateUsers: boolean;
  /** Usage figures are shown as decimal strings instead of JSON numbers. */
  usageAsText: boolean;
  /** Past billing periods (`2026-02-01`) whose invoices are open; 8.1.2 takes totals for them. */
  openInvoices: string[];
  isBridgeEnabled: boolean;
  /** The attributes that the identity bridge takes; null stands for all that it knows. */
  allowedBridgeFields: string[] | null;
  /** The people whom eduTEAMS knows. */
  eduteamsCuids: string[];
}

/** Everything the server knows. Maps are keyed by hex UUID and keep creation order. */
export class World {
  url = '';
  readonly settings: Settings = {
    latencyMs: 0,
    managerMayUpdateUsers: false,
    usageAsText: false,
    openInvoices: [],
    isBridgeEnabled: true,
    allowedBridgeFields: null,
    eduteamsCuids: [],
  };
  readonly credentials: Credentials;
  readonly users = new Map<string, records.User>();
  readonly customers = new Map<string, records.Customer>();
  readonly roles = new Map<string, records.RoleDefinition>();
  readonly scienceSubDomains = new Map<string, records.ScienceSubDomain>();
  readonly serviceProviders = new Map<string, records.ServiceProvider>();
  readonly projects = new Map<string, records.Project>();
  readonly offerings = new Map<string, records.Offering>();
  readonly plans = new Map<string, { plan: records.Plan; offering: records.Offering }>();
  readonly planPeriods = new Map<string, records.PlanPeriod>();
  readonly resources = new Map<string, records.Resource>();
  readonly orders = new Map<string, records.Order>();
  readonly offeringUsers = new Map<string, records.OfferingUser>();
  readonly accounts = new Map<string, records.Account>();
  readonly usages = new Map<string, records.Usage>();
  readonly importRequests = new Map<string, records.ImportRequest>();
  readonly backendResources = new Map<string, records.BackendResource>();
  readonly identities = new Map<string, records.Identity>();
  readonly services = new Map<string, records.Service>();
  readonly commandResults: records.CommandResult[] = [];
  readonly shippedLogs: records.LogEntry[] = [];

  constructor(
    readonly version: ServerVersion,
    readonly clock: Clock,
    readonly events: EventBus,
  ) {
    for (const name of BUILT_IN_ROLES) store(this.roles, { uuid: newUuid(), name });
    this.credentials = new Credentials(clock, this.users);
  }

  /** Whether the server has what was added after 8.0.5. */
  get isNewer(): boolean {
    return this.version !== '8.0.5';
  }

  stamp(): records.Stamped {
    const now = this.clock.now();
    return { uuid: newUuid(), created: now, modified: now };
  }

  touch(record: records.Stamped): void {
    record.modified = this.clock.now();
  }

  link(collection: string, record: { uuid: string }): string {
    return `${this.url}/api/${collection}/${record.uuid}/`;
  }
}

export function store<Row extends { uuid: string }>(
  table: Map<string, Row>,
  row: NoInfer<Row>,
): Row {
  table.set(row.uuid, row);
  return row;
}
