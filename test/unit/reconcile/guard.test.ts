import { afterEach, expect, test, vi } from 'vitest';
import { createScene } from '../../support/scene.js';
import { until } from '../../support/slurm-processes.js';

afterEach(() => vi.useRealTimers());

/** Two allocations with `size` members each. */
async function crowd(size, options = {}) {
  const scene = await createScene(options);
  const projects = [scene.project, scene.waldur.addProject()];
  const [team, otherTeam] = projects.map((project, at) =>
    Array.from({ length: size }, (_, n) => scene.member(`u${at}-${n}`, { project })),
  );
  const resource = await scene.provision();
  await scene.provision({ project: projects[1], name: 'other' });
  const leave = (users, project = scene.project) =>
    users.forEach(({ user }) => scene.waldur.revokeRole(project, user));
  return {
    ...scene,
    resource,
    team,
    otherTeam,
    projects,
    leave,
    count: (id = 'a_alloc') => scene.store()[id].members.length,
  };
}

test.each([
  [30, 20, 10],
  [30, 21, 30],
  [35, 21, 14],
  [35, 22, 35],
])('of two teams of %d, %d leave and %d remain in the first', async (size, leavers, remaining) => {
  const scene = await crowd(size);
  scene.leave(scene.team.slice(0, leavers));
  await scene.pass('members');
  expect(scene.count()).toBe(remaining);
});

test('a hold applies all the rest, and what Waldur says outright', async () => {
  const scene = await crowd(30);
  const { waldur, projects } = scene;
  const robot = waldur.addServiceAccount(scene.project, 'robot');
  await scene.pass('members');
  scene.leave(scene.team.slice(0, 25));
  waldur.closeAccount(robot);
  waldur.restrictOfferingUser(scene.team[29]);
  waldur.restrictMembers(projects[1].resources[0]);
  waldur.pause(scene.resource);
  scene.member('newcomer');

  expect((await scene.pass('members')).failures).toEqual([
    expect.stringMatching(/Holding 25 removal.* of 61 .*allow-removals/),
  ]);
  const { members, status } = scene.store().a_alloc;
  expect([members.length, members.includes('newcomer'), members.includes('robot'), status]).toEqual(
    [30, true, false, 'paused'],
  );
  expect(scene.count('a_other')).toBe(0);
});

test('events and partial passes do not let held removals through piecemeal', async () => {
  const scene = await crowd(15);
  scene.leave(scene.team);
  scene.leave(scene.otherTeam, scene.projects[1]);
  await scene.pass('members');
  await scene.pass({ kind: 'resource', uuid: scene.resource.uuid });
  scene.waldur.inject(
    { path: new RegExp(`${scene.resource.uuid}/team`) },
    { kind: 'status', status: 403 },
  );
  await scene.pass('members');
  expect([scene.count(), scene.count('a_other')]).toEqual([15, 15]);
});

test('when Waldur recovers the hold ends, and a real leaver goes', async () => {
  const scene = await crowd(25);
  scene.leave(scene.team);
  await scene.pass('members');
  for (const { user } of scene.team.slice(1)) scene.waldur.grantRole(scene.project, user);
  expect([(await scene.pass('members')).failures, scene.count()]).toEqual([[], 24]);
});

test('a hold ends after 24 hours of the same answer, across restarts', async () => {
  vi.useFakeTimers({ toFake: ['Date'], shouldAdvanceTime: true });
  const scene = await crowd(25);
  const after = async (hours) => {
    vi.setSystemTime(Date.now() + hours * 3_600_000);
    scene.configure();
    await scene.pass('members');
    return scene.count();
  };
  scene.leave(scene.team);
  expect([await after(0), await after(20)]).toEqual([25, 25]);

  for (const { user } of scene.team) scene.waldur.grantRole(scene.project, user);
  await after(0);
  scene.leave(scene.team);
  expect([await after(0), await after(23), await after(1.01)]).toEqual([25, 25, 0]);
});

test('--allow-removals lets them through, and the thresholds are settings', async () => {
  const scene = await crowd(4, {
    globals: { removal_guard: { max_removals: 1, max_percent: 10 } },
  });
  scene.leave(scene.team.slice(0, 2));
  expect([(await scene.run(['--once', '-m', 'membership_sync'])).code, scene.count()]).toEqual([
    1, 4,
  ]);
  expect((await scene.run(['plan'])).stdout).toMatch(
    /remove member u0-0 \(held.*4 change\(s\), of which 2 held/s,
  );
  expect((await scene.run(['-m', 'membership_sync', '--allow-removals'])).code).toBe(2);
  expect([
    (await scene.run(['--once', '-m', 'membership_sync', '--allow-removals'])).code,
    scene.count(),
  ]).toEqual([0, 2]);
});

test('allow-removals releases the hold of a running agent, and no later one', async () => {
  const scene = await crowd(25);
  expect((await scene.run(['allow-removals'])).code).toBe(1);
  scene.leave(scene.team);
  const agent = scene.start(['-m', 'membership_sync']);
  await until('the hold', async () =>
    (await scene.run(['status'])).stdout.includes('25 removal(s) held'),
  );

  scene.leave(scene.otherTeam, scene.projects[1]);
  expect(await scene.run(['allow-removals'])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('25 held'),
  });
  await agent.waitForLog(/remove member/, 25);
  expect([scene.count(), scene.count('a_other')]).toEqual([0, 25]);
});

test('protected users stay, whatever Waldur says', async () => {
  const scene = await crowd(3, {
    globals: { protected_users: ['ROOT', 'a.c'] },
    keys: { protected_users: ['svc-*', 'u0-?'] },
  });
  scene.editStore((all) => all.a_alloc.members.push('root', 'rooted', 'abc', 'svc-backup'));
  scene.waldur.restrictMembers(scene.resource);
  await scene.pass('members');
  expect(scene.store().a_alloc.members).toEqual(['u0-0', 'u0-1', 'u0-2', 'root', 'svc-backup']);
});
