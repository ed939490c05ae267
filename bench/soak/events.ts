import { range } from '../workload.js';

const MOST_MEMBERS = 15;

/** A linear congruential generator: the same whole numbers below `bound` in each run. */
function seeded(seed) {
  let state = seed;
  return (bound) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

const hasOpenOrder = ({ orders }) => orders.at(-1).state !== 'done';

/**
 * Gives a function that makes one thing happen in Waldur, and tells its kind. The site stays about
 * its size, so that any growth of the agent is the agent's own.
 */
export function eventSource(site, seed) {
  const { waldur, offering, resources, users, size } = site;
  const below = seeded(seed);
  const pick = (list) => list[below(list.length)];
  const live = () => resources.filter(({ state }) => state !== 'Terminated');
  const atRest = (wanted) => resources.filter((one) => one.state === wanted && !hasOpenOrder(one));
  const teams = (fits) =>
    live()
      .map(({ project }) => project)
      .filter(({ roles }) => fits(roles.length));
  const ifSmall = (list) => (live().length < size * 1.1 ? list : []);
  const ifLarge = (list) => (live().length > size * 0.9 ? list : []);

  function join(project) {
    const outsiders = users.filter((user) => project.roles.every((role) => role.user !== user));
    waldur.grantRole(project, pick(outsiders));
  }

  /** Each kind's share in a hundred, what it can happen to, and what happens. */
  const kinds = {
    create: [1, () => ifSmall(teams(() => true)), (project) => site.order(project)],
    update: [
      4,
      () => atRest('OK'),
      (resource) => waldur.orderUpdate(resource, { cpu: 1 + below(999), mem: 1 + below(999) }),
    ],
    terminate: [2, () => ifLarge(atRest('OK')), (resource) => waldur.orderTerminate(resource)],
    restore: [1, () => ifSmall(atRest('Terminated')), (resource) => waldur.orderRestore(resource)],
    join: [30, () => teams((count) => count < MOST_MEMBERS), join],
    leave: [
      30,
      () => teams((count) => count > 1),
      (project) => waldur.revokeRole(project, pick(project.roles).user),
    ],
    pause: [12, () => atRest('OK'), (resource) => waldur.pause(resource, !resource.paused)],
    repeat: [
      20,
      () => waldur.world.events.raised.slice(-200),
      ({ type, body }) => waldur.publishRaw(offering, type, body),
    ],
  };
  const lots = Object.entries(kinds).flatMap(([kind, [share]]) => range(share).map(() => kind));

  return function happen() {
    const kind = pick(lots);
    const [, candidates, act] = kinds[kind];
    const subject = pick(candidates());
    if (!subject) return happen();
    act(subject);
    return kind;
  };
}
