import { expect, test } from 'vitest';
import { TransientError } from 'waldur-site-agent/sdk';
import { createScene } from '../../support/scene.js';

const candidate = (backendId, projectSlug = 'climate') => ({
  backendId,
  projectSlug,
  limits: { cpu: 3 },
});
const listing = (list) => ({ backend: (backend) => ({ ...backend, importer: { list } }) });
const offered = ({ waldur }) =>
  [...waldur.world.backendResources.values()].map((row) => row.backendId);

test('offers what no live resource has, once, also after a lost answer', async () => {
  const ids = ['free', 'updating', 'ended'];
  const scene = await createScene(
    listing(async () => [...ids.map((id) => candidate(id)), candidate('stray', 'nobody')]),
  );
  const { waldur, offering, project } = scene;
  waldur.addResource({ offering, project, backendId: 'Updating', state: 'Updating' });
  waldur.addResource({ offering, project, backendId: 'ended', state: 'Terminated' });
  const request = waldur.requestImport(offering);
  waldur.inject(
    { method: 'POST', path: /backend-resources/, times: 1 },
    { kind: 'apply-then-reset' },
  );
  expect((await scene.pass('imports')).retries).toEqual([{ kind: 'imports' }]);
  await scene.pass('imports');
  expect([request.state, offered(scene).sort()]).toEqual(['Done', ['ended', 'free']]);
  expect([...waldur.world.backendResources.values()][0]).toMatchObject({
    project,
    backendMetadata: { limits: { cpu: 3 } },
  });
});

test.each([
  [new TransientError('down'), 'Processing', ''],
  [
    new Error('secret path'),
    'Erred',
    'Internal backend error. Please contact the service provider.',
  ],
])('a listing that throws %s leaves the request %s', async (error, state, errorMessage) => {
  const scene = await createScene({
    ...listing(() => Promise.reject(error)),
    globals: { expose_backend_error_details: false },
  });
  const request = scene.waldur.requestImport(scene.offering);
  await scene.pass('imports');
  expect(request).toMatchObject({ state, errorMessage });
});
