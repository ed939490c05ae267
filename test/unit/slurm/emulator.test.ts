import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { allocation, slurmBackend } from '../../support/slurm-plugin.js';

const request = { resource: allocation('a'), fairshare: 3, limits: { cpu: 60 }, resetId: 'april' };

async function startEmulator(status) {
  const received = [];
  const server = createServer(async (incoming, response) => {
    received.push([incoming.url, await json(incoming)]);
    response.writeHead(status, { Connection: 'close' }).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close());
  const emulator_base_url = `http://127.0.0.1:${server.address().port}/`;
  const periodic_limits = { enabled: true, emulator_mode: true, emulator_base_url };
  return { received, ...slurmBackend('/nonexistent', { periodic_limits }).periodicLimits };
}

test('the emulator gets a request for each setting, and a reset only once', async () => {
  const { apply, received } = await startEmulator(200);
  const { outcome, mode, commands } = await apply(request);
  expect([outcome.status, mode, commands.length]).toEqual(['done', 'emulator', 3]);
  await apply(request);
  const values = [{ fairshare: 3 }, { grp_tres_mins: { cpu: 60 } }];
  expect(received).toEqual(
    [...values, { reset_raw_usage: true }, ...values].map((fields) => [
      '/api/apply-periodic-settings',
      { resource_id: 'a', ...fields },
    ]),
  );
});

test.each([
  [503, 'retry'],
  [404, 'failed'],
])('the answer %i is %s', async (status, expected) => {
  const { outcome, commands } = await (await startEmulator(status)).apply(request);
  expect([outcome.status, commands.length]).toEqual([expected, 1]);
});
