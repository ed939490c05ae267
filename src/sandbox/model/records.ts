export type JsonObject = Record<string, unknown>;
export type Limits = Record<string, number>;

export interface Stamped {
  readonly uuid: string;
  created: Date;
  modified: Date;
}

export interface User extends Stamped {
  /** The Waldur login, not the name at the site. */
  username: string;
  fullName: string;
  email: string;
  isStaff: boolean;
  /** When false, providers do not see this person's offering users. */
  hasCompleteProfile: boolean;
  apiToken: string;
  isActive: boolean;
  /** Further attributes, such as `first_name`, in the API's spelling. */
  profile: JsonObject;
  /** The identity sources that vouch for this person. */
  activeIsds: string[];
  /** The sources that this person speaks for. Having one makes an identity manager. */
  managedIsds: string[];
}

export interface Customer extends Stamped {
  name: string;
  slug: string;
  blocked: boolean;
  owners: Set<User>;
}

export interface ServiceProvider extends Stamped {
  customer: Customer;
}

export interface Role {
  user: User;
  name: string;
  created: Date;
}

export interface RoleDefinition {
  readonly uuid: string;
  name: string;
}

export interface ScienceSubDomain {
  readonly uuid: string;
  code: string;
}

export interface Project extends Stamped {
  name: string;
  slug: string;
  description: string;
  backendId: string;
  oecdCode: string | null;
  isIndustry: boolean;
  scienceSubDomain: ScienceSubDomain | null;
  endDate: string | null;
  endDateUpdatedAt: Date | null;
  customer: Customer;
  /** Whether `projects/` shows it to a provider's token. */
  visibleToProvider: boolean;
  roles: Role[];
  readonly resources: Resource[];
}

export const BILLING_TYPES = ['usage', 'limit', 'one', 'fixed', 'few'] as const;
export const LIMIT_PERIODS = ['month', 'quarterly', 'annual', 'total'] as const;

export interface Component {
  readonly uuid: string;
  type: string;
  name: string;
  billingType: (typeof BILLING_TYPES)[number];
  measuredUnit: string;
  unitFactor: number;
  limitPeriod: (typeof LIMIT_PERIODS)[number] | null;
  limitAmount: number | null;
  /** Fields that are stored and shown but decide nothing here, in the API's spelling. */
  details: JsonObject;
}

export interface Plan extends Stamped {
  name: string;
  quotas: Limits;
}

export interface Offering extends Stamped {
  name: string;
  slug: string;
  type: string;
  customer: Customer;
  backendId: string;
  backendIdRules: { pattern?: RegExp; unique?: boolean };
  shared: boolean;
  /** The offering has terms of service and the server enforces consent to them. */
  requiresConsent: boolean;
  /** Set when the offering has a periodic usage policy. */
  policyUuid: string | null;
  components: Component[];
  pluginOptions: JsonObject;
  partitions: string[];
  /** What `user-attribute-config` reports. */
  exposedFields: string[];
  defaultPlan: Plan;
  managers: Set<User>;
  readonly users: Map<User, OfferingUser>;
}

export type ResourceState = 'Creating' | 'OK' | 'Updating' | 'Terminating' | 'Terminated' | 'Erred';

export interface Resource extends Stamped {
  name: string;
  slug: string;
  state: ResourceState;
  offering: Offering;
  project: Project;
  plan: Plan | null;
  backendId: string;
  effectiveId: string;
  limits: Limits;
  attributes: JsonObject;
  options: JsonObject;
  backendMetadata: JsonObject;
  endpoints: { name: string; url: string }[];
  endDate: string | null;
  endDateUpdatedAt: Date | null;
  paused: boolean;
  downscaled: boolean;
  restrictMemberAccess: boolean;
  errorMessage: string;
  errorTraceback: string;
  lastSync: Date;
  readonly orders: Order[];
  readonly planPeriods: PlanPeriod[];
  readonly usages: Usage[];
  readonly userLimits: UserLimit[];
}

export interface PlanPeriod {
  readonly uuid: string;
  resource: Resource;
  end: Date | null;
}

export type OrderType = 'Create' | 'Update' | 'Terminate' | 'Restore';
export type OrderState =
  | 'pending-consumer'
  | 'pending-project'
  | 'pending-provider'
  | 'pending-start-date'
  | 'executing'
  | 'done'
  | 'erred'
  | 'canceled'
  | 'rejected';

export interface Order extends Stamped {
  type: OrderType;
  state: OrderState;
  resource: Resource;
  plan: Plan | null;
  limits: Limits;
  attributes: JsonObject;
  backendId: string;
  startDate: string | null;
  errorMessage: string;
  errorTraceback: string;
  rejectionComment: string;
  requestComment: string | null;
}

export type OfferingUserState =
  | 'Requested'
  | 'Creating'
  | 'Pending account linking'
  | 'Pending additional validation'
  | 'OK'
  | 'Requested deletion'
  | 'Deleting'
  | 'Deleted'
  | 'Error creating'
  | 'Error deleting';

export interface OfferingUser extends Stamped {
  offering: Offering;
  user: User;
  username: string | null;
  state: OfferingUserState;
  isRestricted: boolean;
  hasConsent: boolean;
  comment: string;
  commentUrl: string;
}

export interface Account extends Stamped {
  kind: 'service_account' | 'course_account';
  project: Project;
  username: string;
  state: 'OK' | 'Closed' | 'Erred' | 'Pending';
}

export interface UserLimit extends Stamped {
  component: Component;
  offeringUser: OfferingUser;
  limit: number;
}

export interface Usage extends Stamped {
  resource: Resource;
  component: Component;
  planPeriod: PlanPeriod | undefined;
  billingPeriod: string;
  date: Date;
  amount: number;
  description: string;
  recurring: boolean;
  readonly users: Map<string, UserUsage>;
}

export interface UserUsage extends Stamped {
  total: Usage;
  username: string;
  offeringUser: OfferingUser | null;
  amount: number;
}

export interface ImportRequest extends Stamped {
  offering: Offering;
  state: 'Sent' | 'Processing' | 'Done' | 'Erred';
  started: Date | null;
  finished: Date | null;
  errorMessage: string;
  errorTraceback: string;
}

export interface BackendResource extends Stamped {
  name: string;
  offering: Offering;
  project: Project;
  backendId: string;
  backendMetadata: JsonObject;
}

export interface Identity extends Stamped {
  offering: Offering;
  name: string;
  /** What the agent said about itself, in the API's spelling. */
  details: JsonObject;
  readonly services: Service[];
}

export interface Service extends Stamped {
  identity: Identity;
  name: string;
  mode: string | null;
  readonly processors: Processor[];
}

export interface Processor extends Stamped {
  name: string;
  backendType: string;
  backendVersion: string | null;
  lastRun: Date;
}

export interface CommandResult {
  policyUuid: string;
  resource: Resource;
  success: boolean;
  errorMessage: string;
  commandsExecuted: string[];
  mode: string;
}

export interface LogEntry {
  identity: Identity;
  timestamp: number;
  level: string;
  message: string;
  module: string;
}
