export const TEAM_SIZE = 10;
export const UNIT_FACTORS = { cpu: 60_000, mem: 61_440 };
export const ORGANISATIONS = 10;
const USERS_PER_ALLOCATION = 5;
/** Older than both months that a report covers. */
const AGE_MS = 100 * 86_400_000;

export const range = (length) => Array.from({ length }, (_, index) => index);

/** The organisations and users for `size` allocations, and a way to order each. */
export function createWorkload(waldur, offering, size) {
  const customers = range(ORGANISATIONS).map((index) =>
    waldur.addCustomer({ name: `org${index}` }),
  );
  const users = range(USERS_PER_ALLOCATION * size).map((index) => {
    const user = waldur.addUser();
    waldur.addOfferingUser(offering, user, { username: `user${index}` });
    return user;
  });
  const resources = [];
  const userAt = (index, seat) => users[(index * USERS_PER_ALLOCATION + seat) % users.length];

  /** A new project with its team, for which nothing is ordered yet. */
  function addTeam() {
    const index = resources.length;
    const customer = customers[index % ORGANISATIONS];
    const project = waldur.addProject({ name: `project${index}`, customer });
    for (const seat of range(TEAM_SIZE)) waldur.grantRole(project, userAt(index, seat));
    return project;
  }

  function order(project = addTeam()) {
    const index = resources.length;
    const placed = waldur.orderCreate({
      offering,
      project,
      name: `alloc${index}`,
      limits: { cpu: 100 + index, mem: 200 + index },
      created: new Date(Date.now() - AGE_MS),
    });
    resources.push(placed.resource);
    return placed;
  }

  /** Swaps one member in every fifth project. */
  function churn() {
    for (const [index, { project }] of resources.entries()) {
      if (index % 5 !== 0) continue;
      waldur.revokeRole(project, userAt(index, 0));
      waldur.grantRole(project, userAt(index, TEAM_SIZE));
    }
  }

  return { users, resources, addTeam, order, churn };
}

export const teamOf = ({ offering, project }) =>
  project.roles.map(({ user }) => offering.users.get(user).username);

/** A resource's place in Slurm, and its limits as Slurm prints them. */
export const accountsOf = ({ slug, project, limits }) => ({
  customer: `c_${project.customer.slug}`,
  project: `p_${project.slug}`,
  allocation: `a_${slug}`,
  limits: `cpu=${limits.cpu * UNIT_FACTORS.cpu},mem=${limits.mem * UNIT_FACTORS.mem}`,
});
