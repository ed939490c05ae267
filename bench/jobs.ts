import assert from 'node:assert/strict';
import { range, TEAM_SIZE, teamOf, UNIT_FACTORS } from './workload.js';

export const JOBS_PER_ALLOCATION = 500;
const JOBS_PER_MEMBER_AND_MONTH = JOBS_PER_ALLOCATION / TEAM_SIZE / 2;
const JOB_MINUTES = 60;
const JOB_MS = JOB_MINUTES * 60_000;
const ALLOCATIONS_PER_INSERT = 100;

/** Last month, and this month so far. */
export function bothMonths() {
  const now = new Date();
  const firstOf = (back) => Date.UTC(now.getUTCFullYear(), now.getUTCMonth() - back);
  assert.ok(now.getTime() - firstOf(0) > JOB_MS, 'No job of an hour fits into this month yet');
  return [
    { start: firstOf(1), end: firstOf(0) },
    { start: firstOf(0), end: now.getTime() },
  ];
}

/** Differs by allocation, member and month, and gives figures that need no rounding. */
const tresOf = (index, seat, month) => ({
  cpu: 2 * (1 + seat + month + (index % 7)),
  mem: 1024 * (1 + seat + 2 * month + (index % 11)),
});

/** Spread evenly over each month. */
function jobsOf(resource, index, months) {
  const team = teamOf(resource);
  const count = JOBS_PER_ALLOCATION / months.length;
  return months.flatMap(({ start, end }, month) =>
    range(count).map((number) => {
      const seat = number % TEAM_SIZE;
      const startsAt = start + ((end - start - JOB_MS) * (number + (index % 100) / 100)) / count;
      return {
        account: resource.backendId,
        user: team[seat],
        start: new Date(startsAt),
        end: new Date(startsAt + JOB_MS),
        tres: tresOf(index, seat, month),
      };
    }),
  );
}

/** One round: 500 jobs more for each of the first `size` allocations. */
export async function addJobs({ slurm, resources, size }) {
  const months = bothMonths();
  for (let first = 0; first < size; first += ALLOCATIONS_PER_INSERT) {
    const some = resources.slice(first, Math.min(size, first + ALLOCATIONS_PER_INSERT));
    await slurm.insertJobs(some.flatMap((resource, at) => jobsOf(resource, first + at, months)));
  }
}

function wantedUsage(resource, index, month, rounds) {
  const minutes = rounds * JOBS_PER_MEMBER_AND_MONTH * JOB_MINUTES;
  const figures = (list) =>
    Object.fromEntries(
      Object.entries(UNIT_FACTORS).map(([type, factor]) => [
        type,
        (list.reduce((sum, tres) => sum + tres[type], 0) * minutes) / factor,
      ]),
    );
  const team = teamOf(resource);
  const bySeat = team.map((_, seat) => tresOf(index, seat, month));
  return {
    totals: figures(bySeat),
    users: Object.fromEntries(team.map((user, seat) => [user, figures([bySeat[seat]])])),
  };
}

/** Every total and every user's figure of both months, after so many rounds of `addJobs`. */
export function checkUsage({ waldur, resources, size }, rounds = 1) {
  for (const [month, { start }] of bothMonths().entries()) {
    const id = new Date(start).toISOString().slice(0, 7);
    for (const [index, resource] of resources.slice(0, size).entries()) {
      assert.deepEqual(waldur.usageOf(resource, id), wantedUsage(resource, index, month, rounds));
    }
  }
}
