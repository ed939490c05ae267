import { expect, test } from 'vitest';
import { createScene } from '../../support/scene.js';

const LINKING = 'Pending account linking';
const VALIDATION = 'Pending additional validation';
const named = { status: 'named', username: 'ann' };
const link = { status: 'needs-linking', message: 'Link it', url: 'https://example.org/link' };
const validate = { status: 'needs-validation', message: 'Show a passport' };
const failure = { status: 'failed', error: new Error('The directory is down') };

test.each([
  ['Requested', null, named, 'OK', ''],
  ['Error creating', null, named, 'OK', ''],
  ['Creating', 'ann', named, 'OK', ''],
  [LINKING, null, named, 'OK', ''],
  [VALIDATION, 'ann', named, 'OK', ''],
  ['Requested', null, { status: 'not-yet' }, 'Creating', ''],
  ['Requested', null, link, LINKING, 'Link it'],
  [LINKING, null, link, LINKING, 'Earlier'],
  [LINKING, null, validate, VALIDATION, 'Show a passport'],
  ['Requested', null, failure, 'Error creating', ''],
  [VALIDATION, null, failure, VALIDATION, 'Earlier'],
])('%s (%s) with the answer %o becomes %s', async (state, username, answer, expected, comment) => {
  const scene = await createScene({ usernames: async () => answer });
  await scene.provision();
  const user = scene.member(username, {
    state,
    comment: state.startsWith('Pending') ? 'Earlier' : '',
  });
  expect((await scene.pass('members')).failures).toHaveLength(answer === failure ? 1 : 0);
  expect([user.state, user.comment]).toEqual([expected, comment]);
  expect(scene.store().a_alloc.members).toEqual(answer === named ? ['ann'] : []);
});

test("one user's trouble does not stop the others, and no attribute is logged", async () => {
  const usernames = async ({ attributes }) => {
    if (attributes.username === 'broken') throw new Error('Unexpected');
    return { status: 'named', username: attributes.email.split('@')[0] };
  };
  const scene = await createScene({ usernames });
  const [broken, fine, restricted] = [
    scene.member(null, { user: scene.waldur.addUser({ username: 'broken' }) }),
    scene.member(null, { user: scene.waldur.addUser({ email: 'ann@example.org' }) }),
    scene.member(null, { isRestricted: true }),
  ];
  await scene.pass('members');
  expect([broken.state, fine.username, restricted.state]).toEqual(['Creating', 'ann', 'Requested']);
  expect(JSON.stringify(scene.logs)).not.toContain('example.org');
});

test('an order names its team before it is done', async () => {
  const scene = await createScene({ usernames: async () => named });
  scene.member(null);
  await scene.provision();
  expect(scene.store().a_alloc.members).toEqual(['ann']);
});

test.each([
  [{ offering: { pluginOptions: { username_generation_policy: 'full_name' } } }, 0],
  [{ offering: { pluginOptions: { service_provider_can_create_offering_user: false } } }, 1],
  [{ token: 'manager' }, 1],
])('with %o nobody is named, and members are still synced', async (options, warnings) => {
  const scene = await createScene({ ...options, usernames: async () => named });
  await scene.provision({ state: 'executing' });
  const waiting = scene.member(null);
  scene.member('ben');
  expect([(await scene.pass('members')).failures, (await scene.pass('members')).failures]).toEqual([
    [],
    [],
  ]);
  expect([waiting.state, scene.store().a_alloc.members]).toEqual(['Requested', ['ben']]);
  expect(scene.said(/names nobody|update offering users/)).toHaveLength(warnings);
});
