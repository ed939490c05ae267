import { expect, test } from 'vitest';
import { createScene } from '../../support/scene.js';

test.each([
  ['is not JSON', { kind: 'not-json' }, /the answer is not JSON/],
  ['is cut short', { kind: 'truncate' }, /aborted/],
  ['is too large', { kind: 'huge', bytes: 32 * 1024 * 1024 }, /larger than 32 MB/],
])('an answer that %s fails that read and nothing else', async (_, effect, reason) => {
  const scene = await createScene();
  const { waldur } = scene;
  const project = waldur.addProject({ name: 'Ocean', customer: scene.project.customer });
  const ann = scene.member('ann');
  const spoilt = await scene.provision({ name: 'spoilt' });
  await scene.provision({ name: 'sound', project });
  const members = () => [scene.store().a_spoilt.members, scene.store().a_sound.members];

  waldur.revokeRole(scene.project, ann.user);
  scene.member('ben', { project });
  const order = scene.order({ name: 'next', project });
  const fault = waldur.inject({ path: new RegExp(`${spoilt.uuid}/team`) }, effect);
  expect((await scene.pass('orders', 'members')).failures).toEqual([expect.stringMatching(reason)]);
  expect([members(), spoilt.state, order.state]).toEqual([[['ann'], ['ben']], 'OK', 'done']);

  fault.remove();
  expect((await scene.pass('members')).failures).toEqual([]);
  expect(members()).toEqual([[], ['ben']]);
});
