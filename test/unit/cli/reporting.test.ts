import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { createScene } from '../../support/scene.js';

test('log lines are shipped to their own offering alone, from the level that is set', async () => {
  const globals = { log_level: 'ERROR', log_shipping: { enabled: true, log_level: 'info' } };
  const scene = await createScene({ globals, waldur: { version: '8.1.2' } });
  const other = scene.waldur.addOffering();
  scene.configure({}, [{ ...scene.entry, waldur_offering_uuid: other.uuid }]);
  scene.order();
  expect(await scene.run(['--once'])).toMatchObject({ code: 0, stdout: '' });

  const shippedTo = (offering) =>
    scene.waldur.world.shippedLogs
      .filter(({ identity }) => identity.offering === offering)
      .map(({ level, message }) => `${level} ${message}`);
  expect(shippedTo(scene.offering)).toContain('INFO a_alloc: finish Create order');
  expect(shippedTo(other)).toEqual(['INFO Pass done: 0 change(s), 0 failure(s)']);
});

test('a Waldur that takes no logs gets one warning, and the pass succeeds', async () => {
  const scene = await createScene({
    globals: { log_shipping: { enabled: true, log_level: 'INFO' } },
  });
  const { code, said } = await scene.run(['--once']);
  expect([code, said(/Logs are not shipped: this Waldur does not take them/).length]).toEqual([
    0, 1,
  ]);
});

test('errors go to Sentry, without any secret that they echo', async () => {
  const envelopes = [];
  const sentry = createServer(async (request, answer) => {
    envelopes.push(await text(request));
    answer.end('{}');
  });
  await once(sentry.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void sentry.close());
  const scene = await createScene({
    globals: { sentry_dsn: `http://publickey1@127.0.0.1:${sentry.address().port}/1` },
  });
  const token = scene.waldur.tokens.owner;
  scene.waldur.inject(
    { path: /marketplace-orders/ },
    { kind: 'status', status: 401, body: { detail: `Bad ${token}` } },
  );

  const { code, stdout } = await scene.run(['--once']);
  expect([code, envelopes]).toEqual([1, [expect.stringMatching(/answered 401.*Bad \*\*\*/)]]);
  expect(envelopes.join() + stdout).not.toContain(token);
  expect(stdout).not.toContain('publickey1');
});
