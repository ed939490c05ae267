import { createUser, findUser } from '../model/members.js';
import { setProjectEndDate } from '../model/projects.js';
import type {
  Customer,
  JsonObject,
  Project,
  Resource,
  RoleDefinition,
  ScienceSubDomain,
  User,
} from '../model/records.js';
import { setResourceEndDate } from '../model/resources.js';
import { newUuid } from '../model/uuid.js';
import { store, type World } from '../model/world.js';
import { createCustomer } from './catalogue.js';

const IDENTITY_SOURCE = 'isd:test';

interface Consumer {
  customer: Customer;
  user: User;
  token: string;
}

export interface FederationControl {
  /** The owner of a new organisation, who also manages the identities of the source `isd:test`. */
  addConsumer(): Consumer;
  findUser(username: string): User | undefined;
  /** Adds attributes in the API's spelling, such as `first_name`. The e-mail is `user.email`. */
  setProfile(user: User, attributes: JsonObject): void;
  allowBridgeFields(fields: string[]): void;
  addRole(name: string): RoleDefinition;
  /** To give it to a project, assign it to `project.scienceSubDomain`. */
  addScienceSubDomain(code: string): ScienceSubDomain;
  /** As a person would: the time of the change is kept, and an event is sent. */
  setResourceEndDate(resource: Resource, endDate: string | null): void;
  setProjectEndDate(project: Project, endDate: string | null): void;
}

export function federationControl(world: World): FederationControl {
  return {
    addConsumer() {
      const user = createUser(world, { managedIsds: [IDENTITY_SOURCE] });
      const customer = createCustomer(world, 'Consumer', { owners: new Set([user]) });
      return { customer, user, token: user.apiToken };
    },
    findUser: findUser.bind(null, world),
    setProfile(user, attributes) {
      Object.assign(user.profile, attributes);
    },
    allowBridgeFields(fields) {
      world.settings.allowedBridgeFields = fields;
    },
    addRole: (name) => store(world.roles, { uuid: newUuid(), name }),
    addScienceSubDomain: (code) => store(world.scienceSubDomains, { uuid: newUuid(), code }),
    setResourceEndDate: setResourceEndDate.bind(null, world),
    setProjectEndDate: setProjectEndDate.bind(null, world),
  };
}
