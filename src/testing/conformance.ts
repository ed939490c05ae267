import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { startSandbox } from '../sandbox/index.js';
import type { Subject } from './subject.js';
import { Trial } from './trial.js';

export interface Check {
  readonly name: string;
  /** Throws an `AssertionError` if the backend fails it. */
  readonly run: () => Promise<void>;
}

/** Goes through an allocation's life, and has `step` run each part of it. */
async function live(
  trial: Trial,
  step: (name: string, work: () => Promise<unknown>) => Promise<void>,
): Promise<void> {
  const { waldur, rig } = trial;
  const project = trial.project('Climate', 'ann');
  const ben = trial.join(project, 'ben');
  const order = trial.order(project);
  const { resource } = order;
  const expectMembers = async (...names: string[]): Promise<void> => {
    await trial.sync();
    assert.deepEqual(await trial.membersOf(resource), names);
  };

  await step('create', async () => {
    await trial.finish(order);
    assert.deepEqual(await trial.membersOf(resource), ['ann', 'ben'], 'Done must mean usable');
  });
  await step('join', () => (trial.join(project, 'cat'), expectMembers('ann', 'ben', 'cat')));
  await step('leave', () => {
    waldur.revokeRole(project, ben.user);
    return expectMembers('ann', 'cat');
  });
  await step('update', () => trial.finish(waldur.orderUpdate(resource, trial.limits(150))));
  if (trial.backend.meter) {
    await step('use', async () => {
      assert.ok(rig.charge !== undefined, 'The rig of a backend with a meter needs `charge`');
      await rig.charge(resource.backendId, 'cat');
      await trial.sync();
      assert.ok(
        Object.values(waldur.usageOf(resource).totals).some((total) => total > 0),
        'No usage is billed',
      );
    });
  }
  assert.deepEqual(resource.limits, trial.limits(150), 'The limits have drifted');
  await step('terminate', async () => {
    await trial.finish(waldur.orderTerminate(resource));
    const expected = trial.subject.keepsEnded ? 'present' : 'absent';
    assert.equal(
      (await trial.look(resource)).state,
      expected,
      `It is not ${expected} after Terminate`,
    );
  });
}

async function lifeCycle(trial: Trial): Promise<void> {
  await live(trial, async (name, work) => {
    const before = structuredClone(await trial.rig.snapshot());
    await work();
    assert.notDeepEqual(await trial.rig.snapshot(), before, `"${name}" has changed nothing`);
  });
  const { provides } = trial.subject.plugin;
  const made = Object.entries(trial.backend).flatMap(([name, value]) => (value ? name : []));
  assert.deepEqual(
    made.filter((name) => !provides.some((one) => one === name)),
    [],
    '`provides` lacks these',
  );
}

/** A crash before Waldur has heard the outcome brings the very same change again. */
async function repeatableSteps(trial: Trial): Promise<void> {
  const faults: string[] = [];
  trial.aroundApply = (apply) => async (changes) => {
    const first = await apply(changes);
    const between = structuredClone(await trial.rig.snapshot());
    const second = await apply(changes);
    const kinds = changes.map(({ kind }) => kind).join(', ');
    if (!isDeepStrictEqual(await trial.rig.snapshot(), between))
      faults.push(`${kinds} changes more`);
    if (second.some(({ status }, at) => status !== first[at]?.status))
      faults.push(`${kinds} ends otherwise`);
    return first;
  };
  await live(trial, async (_, work) => {
    await work();
    assert.deepEqual(faults, [], `When it is repeated, ${faults.join('; ')}`);
  });
}

function emptySecondPlan(trial: Trial): Promise<void> {
  return live(trial, async (name, work) => {
    await work();
    await trial.sync();
    assert.deepEqual(await trial.plan(), [], `The plan after "${name}" is not empty`);
  });
}

async function absentAgainstUnreadable(trial: Trial): Promise<void> {
  const { rig, waldur } = trial;
  const kept = await trial.finish(trial.order(trial.project('Kept', 'ann')));
  const ending = await trial.finish(trial.order(trial.project('Ending', 'ben')));
  const orders = [waldur.orderTerminate(ending), trial.order(trial.project('New', 'cat'))];

  await rig.goDown();
  const [seen] = await Promise.all([
    trial.look(kept),
    trial.pass('orders'),
    trial.pass('members'),
    trial.backend.meter && trial.pass('usage'),
  ]);
  await rig.comeBack();
  assert.equal(seen.state, 'unreadable', `In an outage an allocation is ${seen.state}`);
  const ended = orders.filter(({ state }) => state === 'done' || state === 'erred');
  assert.deepEqual(
    ended.map(({ type, state }) => `${type} ${state}`),
    [],
    'An outage has ended an order',
  );
  assert.equal(kept.state, 'OK', 'An outage has erred a resource');
  assert.deepEqual(waldur.usageOf(kept).totals, {}, 'An outage is billed as zero');

  for (const order of orders) await trial.finish(order);
  await rig.lose(kept.backendId);
  assert.equal((await trial.look(kept)).state, 'absent', 'A deleted allocation must be absent');
}

/** A backend may refuse a username, but must not take it for another, or for anything but a name. */
async function textStaysText(trial: Trial): Promise<void> {
  const marker = join(trial.folder, 'ran');
  const text = `-x 'a' "b" $(touch ${marker}) \`touch ${marker}\`; a|b,c=d #e %2F ?f&g \\ Õ\nsecond line`;
  const usernames = ['eve,zoe', 'eve zoe', 'eve|zoe', '--all', '../zoe', `$(touch ${marker})`];
  const bystander = await trial.finish(trial.order(trial.project('Plain', 'zoe')));
  const project = trial.project(text, 'ann');
  const resource = await trial.finish(trial.order(project, text));
  await trial.sync();
  assert.deepEqual(await trial.plan(), [], 'Text in a name leaves a plan');

  const odd = usernames.map((username) => trial.join(project, username));
  await trial.pass('members');
  const strangers = (await trial.membersOf(resource)).filter((name) => !usernames.includes(name));
  assert.deepEqual(strangers, ['ann'], 'A username was taken for another');
  for (const { user } of odd) trial.waldur.revokeRole(project, user);
  await trial.sync();
  assert.deepEqual(
    [await trial.membersOf(resource), await trial.membersOf(bystander)],
    [['ann'], ['zoe']],
  );
  assert.ok(!existsSync(marker), 'Text has reached a shell');
}

const CHECKS = {
  'the life cycle': lifeCycle,
  'repeatable steps': repeatableSteps,
  'an empty second plan': emptySecondPlan,
  'absent against unreadable': absentAgainstUnreadable,
  'text stays text': textStaysText,
};

/** The checks for one backend, for any test runner. Each starts a simulated Waldur of its own. */
export function conformance(subject: Subject): Check[] {
  return Object.entries(CHECKS).map(([name, check]) => ({
    name,
    async run() {
      const rig = await subject.start();
      const waldur = await startSandbox();
      const folder = await mkdtemp(join(tmpdir(), 'conformance-'));
      try {
        await check(new Trial(subject, rig, waldur, folder));
      } finally {
        await Promise.all([waldur.stop(), rm(folder, { recursive: true }), rig.stop?.()]);
      }
    },
  }));
}
